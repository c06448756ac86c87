import { type Command, InvalidArgumentError } from 'commander';
import type { RecordOptions } from '../output/record.ts';

const MAX_PASSES = 100;

export interface FileOptions extends RecordOptions {
  passes: number;
}

function parsePasses(text: string): number {
  if (/^\d+$/.test(text) && Number(text) >= 1 && Number(text) <= MAX_PASSES) return Number(text);
  throw new InvalidArgumentError(`Give a whole number from 1 to ${MAX_PASSES}.`);
}

export function addFileOptions(command: Command): Command {
  return command
    .option('--passes <count>', 'how many times to write random data', parsePasses, 1)
    .option('--report-dir <dir>', 'store the result there as JSON')
    .option('--json', 'print the result as JSON');
}
