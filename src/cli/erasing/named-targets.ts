import { resolveDisks } from '../../disks/discovery/resolve.ts';
import { refuseIfAny, rehearseClaim, type Target } from '../../disks/guards/check.ts';
import { claimAll, type WritableDisk } from '../../disks/guards/claim.ts';
import { type Tokens, wipeTokens } from '../../disks/guards/consent.ts';
import { type JobPlan, resolvePlan } from '../../policy/job-plan.ts';
import type { GuardOptions } from '../options/guards.ts';
import { jobFieldsFrom } from '../options/job-fields.ts';
import { lockFieldsFrom, type NamedDisk, namesOf } from '../options/lock-fields.ts';
import { obtainConsent } from './confirm.ts';

export interface PlannedTarget extends Target {
  plan: JobPlan;
  /** Where this disk's evidence goes besides the run's folder. */
  reportDir?: string | null;
}

/** Gives each disk the plan and guards that the flags ask for. */
export function targetsFor(named: readonly NamedDisk[], options: GuardOptions): PlannedTarget[] {
  const fields = jobFieldsFrom(options);
  const locks = lockFieldsFrom(options, named);
  return named.map(({ disk }, index) => {
    const plan = resolvePlan({ ...fields, ...locks[index] });
    return { disk, plan, lock: plan.lock, strictHealth: plan.strictHealth, force: options.force ?? false };
  });
}

export async function targetsFromFlags(
  paths: readonly string[],
  options: GuardOptions,
): Promise<{ targets: PlannedTarget[]; tokens: Tokens }> {
  const disks = await resolveDisks(paths);
  const named = disks.map((disk, index) => ({ disk, given: paths[index] ?? disk.path }));
  return { targets: targetsFor(named, options), tokens: wipeTokens(disks, named.flatMap(namesOf)) };
}

/** Guards, confirmation and claim, for a command that destroys data on one disk without being an erase. */
export async function claimNamedDisk(
  path: string,
  options: GuardOptions & { confirm?: string },
): Promise<WritableDisk> {
  const { targets, tokens } = await targetsFromFlags([path], options);
  refuseIfAny(targets, await rehearseClaim(targets));
  const disks = targets.map(({ disk }) => disk);
  const [target] = await claimAll(targets, await obtainConsent(disks, tokens, options.confirm));
  if (target === undefined) throw new Error(`${path} was not claimed`);
  return target;
}
