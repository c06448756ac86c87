import { type Command, Option } from 'commander';
import { withExample } from '../help.ts';
import type { SmartOptions } from '../inspect/smart.ts';

export function register(program: Command): void {
  const command = program
    .command('smart')
    .description("Show a disk's health, and its risk of bad sectors")
    .option('--device <path>', 'the disk to ask')
    .addOption(new Option('--from <file>', 'assess saved output of smartctl --json').conflicts('device'))
    .option('--json', 'print JSON')
    .action(async (options: SmartOptions) => (await import('../inspect/smart.ts')).showSmart(options));
  withExample(command, 'smart --device /dev/sda', 'smart --from sda.json --json');
}
