// Option values as sg3_utils takes them.
import { type Command, InvalidArgumentError, Option } from 'commander';

const MAX_LBA = 2n ** 64n - 1n;

/** Decimal, or hexadecimal as `0x93` or `93h`. `k` and `m` multiply by 1024 once and twice. */
function parseInteger(text: string, min: bigint, max: bigint): bigint {
  const match = /^(?:(?:0x([\da-f]+)|([\da-f]+)h)|(\d+)([km]?))$/i.exec(text);
  const [, prefixed, suffixed, decimal, unit = ''] = match ?? [];
  const scale = 1024n ** BigInt(['', 'k', 'm'].indexOf(unit.toLowerCase()));
  const value = match && BigInt(decimal ?? `0x${prefixed ?? suffixed}`) * scale;
  if (value === null || value < min || value > max) {
    throw new InvalidArgumentError(`Give a number from ${min} to ${max}, in decimal or as 0x1f or 1fh.`);
  }
  return value;
}

export function integer(min: number, max: number): (text: string) => number {
  return (text) => Number(parseInteger(text, BigInt(min), BigInt(max)));
}

export function lba(text: string): bigint {
  return text === '-1' ? MAX_LBA : parseInteger(text, 0n, MAX_LBA);
}

export function repeated(_: string, count = 0): number {
  return count + 1;
}

/** A further spelling of an option that has been declared, kept out of the help. */
export function addSpelling(command: Command, flags: string, sameAs: string): Command {
  const spelling = new Option(flags).hideHelp();
  const original = command.options.find((option) => option.name() === sameAs);
  if (original?.parseArg) spelling.argParser(original.parseArg);
  spelling.attributeName = () => sameAs;
  return command.addOption(spelling);
}

/** The program takes -v for itself, but does not see one at the end of a cluster such as -Bv. */
export function addClusteredVerbose(command: Command, program: Command): Command {
  const raise = (): void => void program.setOptionValue('verbose', repeated('', program.opts().verbose));
  return command.addOption(new Option('-v').hideHelp().argParser(raise));
}

export interface JsonOptions {
  json?: boolean;
  jsFile?: string;
}

export function addJsonOptions(command: Command): Command {
  return command.option('-j, --json', 'print JSON').option('-J, --js-file <file>', 'write JSON to a file');
}

export interface ReplyOptions extends JsonOptions {
  inhex?: string;
  hex?: number;
  raw?: boolean;
}

/** For a command that decodes a reply, from a drive or from a file. */
export function addReplyOptions(command: Command): Command {
  command
    .argument('[device]', '/dev/sdX or /dev/sgN')
    .option('-i, --inhex <file>', 'decode a reply saved in hex; - is standard input')
    .option('-H, --hex', 'print the reply in hex; -HHH is the form that --inhex reads', repeated)
    .option('-r, --raw', 'print the reply in binary; with --inhex, the file is binary');
  return addJsonOptions(addSpelling(command, '--in <file>', 'inhex'));
}
