import type { Command } from 'commander';
import { withExample } from '../help.ts';
import { printDiskJson, printDiskTable } from '../output/disk-list.ts';

async function list({ json, withSmart }: { json?: boolean; withSmart?: boolean }): Promise<void> {
  const { surveyDisks } = await import('../../disks/survey.ts');
  const { disks, warnings } = await surveyDisks({ withHealth: withSmart ?? false });
  (json ? printDiskJson : printDiskTable)(disks, warnings);
}

export function register(program: Command): void {
  const command = program
    .command('list')
    .description('Show the disks, and which are protected')
    .option('--with-smart', 'add health columns')
    .option('--json', 'print JSON')
    .action(list);
  withExample(command, 'list --with-smart');
}
