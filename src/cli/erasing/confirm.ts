import { createInterface } from 'node:readline';
import { RefusedError } from '../../common/errors.ts';
import { printable } from '../../common/text.ts';
import { formatBytes } from '../../common/units.ts';
import type { Disk } from '../../disks/disk.ts';
import { type Consent, type Tokens, typedConsent } from '../../disks/guards/consent.ts';
import { EXIT } from '../exit.ts';
import { filesystemTypes } from '../output/disk-json.ts';
import { say } from '../output/print.ts';

export function describeDisk(disk: Disk): string {
  const { path, sizeBytes, model, serial } = disk;
  const filesystems = filesystemTypes(disk);
  const facts = [
    formatBytes(sizeBytes),
    model,
    serial && `serial ${serial}`,
    filesystems && `holds ${filesystems}`,
  ];
  return `${path}  ${facts.filter(Boolean).join('  ')}`;
}

/** One line from the terminal. Ctrl-C ends the command, since nothing has been written yet. */
export function ask(prompt: string): Promise<string> {
  const terminal = createInterface({ input: process.stdin, output: process.stderr });
  return new Promise<string>((resolve) => {
    terminal.question(printable(prompt), resolve);
    terminal.on('close', () => resolve(''));
    terminal.on('SIGINT', () => {
      say('');
      process.exit(EXIT.interrupted);
    });
  }).finally(() => terminal.close());
}

/** Takes the answer of --confirm, or else asks for one. */
export async function obtainConsent(
  disks: readonly Disk[],
  tokens: Tokens,
  given: string | undefined,
): Promise<Consent> {
  if (given !== undefined) return typedConsent(disks, tokens, given);
  if (!process.stdin.isTTY) {
    throw new RefusedError(`there is no terminal to ask for confirmation: pass --confirm ${tokens[0]}`);
  }
  say('This destroys all data on:', ...disks.map((disk) => `  ${describeDisk(disk)}`));
  return typedConsent(disks, tokens, await ask(`Type ${tokens[0]} to go on: `));
}
