import type { Command } from 'commander';
import { addFileOptions } from '../files/options.ts';
import type { ShredOptions } from '../files/shred.ts';
import { withExample } from '../help.ts';

export function register(program: Command): void {
  const command = program
    .command('shred')
    .description('Overwrite files, or every file in a folder. It does not ask first')
    .argument('<path...>', 'files or folders; symbolic links are never followed')
    .option('--remove', 'delete them afterwards');
  addFileOptions(command).action(async (paths: string[], options: ShredOptions) =>
    (await import('../files/shred.ts')).runShred(paths, options),
  );
  withExample(command, 'shred /secret/file.txt --passes 3 --remove');
}
