import type { Command } from 'commander';
import { withExample } from '../help.ts';
import type { PreflightOptions } from '../inspect/preflight.ts';
import { addGuardOptions } from '../options/guards.ts';

export function register(program: Command): void {
  const command = program
    .command('preflight')
    .description('Run the guards of wipe, and write nothing')
    .option('--device <path...>', 'these disks (default: all)')
    .option('--with-smart', "add each disk's health")
    .option('--probe-sanitize', 'add its firmware erases')
    .option('--strict-health', 'refuse a disk whose health is critical')
    .option('--profile <name>', "apply that profile's health guard")
    .option('--json', 'print JSON');
  addGuardOptions(command).action(async (options: PreflightOptions) =>
    (await import('../inspect/preflight.ts')).runPreflight(options),
  );
  withExample(command, 'preflight --device /dev/sdb --with-smart --probe-sanitize');
}
