import type { Command } from 'commander';
import { withExample } from '../help.ts';

export function register(program: Command): void {
  const command = program
    .command('kiosk')
    .description(
      'Show every disk, erase them in parallel, store the evidence and power off, as the image does',
    )
    .option('--console <device...>', 'draw on these terminals and take keys from them (default: this one)')
    .action(async (options: { console?: string[] }) => {
      const { runKiosk } = await import('../unattended/kiosk.ts');
      const { thisMachine } = await import('../../kiosk/machine/this-machine.ts');
      process.exitCode = await runKiosk(thisMachine, options.console ?? []);
    });
  withExample(command, 'kiosk', 'kiosk --console /dev/tty1 --console /dev/ttyS0');
}
