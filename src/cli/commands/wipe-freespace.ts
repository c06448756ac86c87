import type { Command } from 'commander';
import { addFileOptions, type FileOptions } from '../files/options.ts';
import { withExample } from '../help.ts';

export function register(program: Command): void {
  const command = program
    .command('wipe-freespace')
    .description("Overwrite a filesystem's free space, where deleted files linger")
    .argument('<folder>', 'any writable folder on that filesystem');
  addFileOptions(command).action(async (dir: string, options: FileOptions) =>
    (await import('../files/free-space.ts')).runWipeFreeSpace(dir, options),
  );
  withExample(command, 'wipe-freespace /mnt/data --passes 2');
}
