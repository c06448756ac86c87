import type { Command } from 'commander';
import { withExample } from '../help.ts';
import { addEraseOptions, addJobOptions, type EraseOptions } from '../options/job.ts';

async function runPlan(options: { plan: string; force?: boolean } & EraseOptions): Promise<void> {
  const { readUserFile } = await import('../../linux/user-file.ts');
  const { readPlan } = await import('../../policy/plan-file.ts');
  const { jobFieldsFrom } = await import('../options/job-fields.ts');
  const { targetsFromPlan } = await import('../erasing/plan-targets.ts');
  const { eraseTargets } = await import('../erasing/erase-targets.ts');

  const flags = { ...jobFieldsFrom(options), ...(options.force && { force: true }) };
  const plan = readPlan(await readUserFile(options.plan), options.plan, flags);
  const targets = await targetsFromPlan(plan.targets);
  process.exitCode = await eraseTargets(targets, [`PLAN-${targets.length}`], {
    ...options,
    reportDir: options.reportDir ?? plan.reportDir ?? undefined,
    dryRun: options.dryRun || plan.dryRun,
  });
}

export function register(program: Command): void {
  const command = program
    .command('run-plan')
    .description('Erase the disks of a JSON, TOML or CSV plan. Job flags are defaults for its targets')
    .requiredOption('--plan <file>', 'the plan, at most 1 MiB')
    .option('--confirm <token>', 'PLAN-N for N targets; asked for if left out')
    .option('--force', 'allow the system disk; a disk in use is still refused');
  addEraseOptions(addJobOptions(command)).action(runPlan);
  withExample(
    command,
    'run-plan --plan rack-12.csv --dry-run',
    'run-plan --plan rack-12.csv --confirm PLAN-8',
  );
}
