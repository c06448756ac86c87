import type { Command } from 'commander';
import { withExample } from '../help.ts';
import type { MakeUsbOptions } from '../image/make-usb.ts';
import { addGuardOptions } from '../options/guards.ts';

export function register(program: Command): void {
  const command = program
    .command('make-usb')
    .description('Write the boot image to a USB stick, verify it, and give the rest of the stick to reports')
    .requiredOption('--device <path>', 'the stick, or a disk file; all its data is lost')
    .option('--iso <path>', 'the ISO, or the folder that holds it', 'out')
    .option('--confirm <token>', "the stick's name; asked for if left out")
    .option('--dry-run', 'run every check, and write nothing');
  addGuardOptions(command).action(async (options: MakeUsbOptions) => {
    const { makeUsb } = await import('../image/make-usb.ts');
    process.exitCode = await makeUsb(options);
  });
  withExample(command, 'make-usb --device /dev/sdc --iso out/rackwipe.iso --confirm sdc');
}
