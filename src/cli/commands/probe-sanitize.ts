import type { Command } from 'commander';
import { withExample } from '../help.ts';

export function register(program: Command): void {
  const command = program
    .command('probe-sanitize')
    .description(
      'Show which firmware erases a drive has, and which one method auto would try. Writes nothing',
    )
    .requiredOption('--device <path>', 'a disk, or a link to one')
    .option('--json', 'print JSON')
    .option('--capture', "print JSON with every command and the drive's raw reply, for a bug report")
    .action(async (options: { device: string; json?: boolean; capture?: boolean }) => {
      const { showProbe } = await import('../output/probe.ts');
      await showProbe(options.device, options.capture ? 'capture' : options.json ? 'json' : 'text');
    });
  withExample(
    command,
    'probe-sanitize --device /dev/nvme0n1',
    'probe-sanitize --device /dev/sdb --capture > sdb.json',
  );
}
