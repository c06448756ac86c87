import type { Command } from 'commander';
import { withExample } from '../help.ts';
import type { AnalysisOptions } from '../inspect/analysis.ts';

export function register(program: Command): void {
  const command = program
    .command('analysis')
    .description("Gather each disk's identity, health and firmware erases, and say what to do with it")
    .option('--device <path...>', 'these disks (default: all)')
    .option('--json', 'print JSON')
    .action(async (options: AnalysisOptions) =>
      (await import('../inspect/analysis.ts')).showAnalysis(options),
    );
  withExample(command, 'analysis', 'analysis --device /dev/sdb /dev/sdc --json');
}
