// The kiosk's choice of disks and its run, on a running system and without a screen.
import { statfsSync } from 'node:fs';
import { InputError } from '../../common/errors.ts';
import { log } from '../../common/log.ts';
import { hiddenDiskWarnings } from '../../disks/controllers.ts';
import { discoverDisks, discoverOpticalDrives } from '../../disks/discovery/discover.ts';
import type { Disk } from '../../disks/disk.ts';
import { rehearseClaim } from '../../disks/guards/check.ts';
import { claimEach } from '../../disks/guards/claim.ts';
import { type Tokens, typedConsent } from '../../disks/guards/consent.ts';
import { describeObjection } from '../../disks/guards/protection.ts';
import { whySkipped } from '../../disks/guards/unattended.ts';
import { isBootSourceKnown } from '../../disks/usage/boot-medium.ts';
import { readUsage } from '../../disks/usage/snapshot.ts';
import { runBatch, type UntouchedDisk } from '../../job/batch.ts';
import { checkExclusions } from '../../kiosk/exclusions.ts';
import { eraseUnattended } from '../../kiosk/unattended.ts';
import { type PowerAction, shutDown } from '../../linux/power.ts';
import { systemFiles } from '../../linux/system-files.ts';
import { type JobPlan, resolvePlan } from '../../policy/job-plan.ts';
import { parseKioskFields } from '../../policy/kiosk-settings.ts';
import { attend } from '../erasing/attend.ts';
import { describeDisk, obtainConsent } from '../erasing/confirm.ts';
import { printDryRun } from '../erasing/dry-run.ts';
import { EXIT } from '../exit.ts';
import { DEFAULT_REPORT_DIR, type EraseOptions } from '../options/job.ts';
import { flagOf, jobFieldsFrom } from '../options/job-fields.ts';
import { signersFrom } from '../options/signing.ts';
import { say } from '../output/print.ts';

/** tmpfs and ramfs, from linux/magic.h. */
const MEMORY_FILESYSTEMS = [0x01021994, 0x858458f6];

export interface AutoNukeOptions extends EraseOptions {
  exclude?: string[];
  includeNetwork?: boolean;
  finish: PowerAction | 'stay';
  onFailure: PowerAction | 'stay';
}

export const thisSystem = {
  async discover(): Promise<{ disks: Disk[]; opticalDrives: Disk[] }> {
    return { disks: await discoverDisks(), opticalDrives: await discoverOpticalDrives() };
  },
  isInMemory: (dir: string): boolean => MEMORY_FILESYSTEMS.includes(statfsSync(dir).type),
  shutDown,
};

interface Choice {
  targets: Disk[];
  skipped: UntouchedDisk[];
  warnings: string[];
}

async function choose(options: AutoNukeOptions, system: typeof thisSystem): Promise<Choice> {
  const { exclude = [] } = parseKioskFields({ exclude: options.exclude?.join(',') }, flagOf);
  const { disks, opticalDrives } = await system.discover();
  // On a command line, a name that matches nothing is a slip, and its disk would be lost.
  const { problem, warnings } = checkExclusions(exclude, disks);
  const slip = problem ?? warnings[0];
  if (slip !== undefined) throw new InputError(`--${slip}`);

  const usage = readUsage();
  const rules = {
    exclude,
    includeNetwork: options.includeNetwork ?? false,
    isBootSourceKnown: isBootSourceKnown([...disks, ...opticalDrives], usage),
  };
  const choice: Choice = { targets: [], skipped: [], warnings: hiddenDiskWarnings(disks, systemFiles) };
  for (const disk of disks) {
    const reason = whySkipped(disk, rules, usage);
    if (reason === null) choice.targets.push(disk);
    else choice.skipped.push({ disk, outcome: 'skipped', reason });
  }
  return choice;
}

async function rehearse(
  disks: readonly Disk[],
  plan: JobPlan,
  tokens: Tokens,
  options: AutoNukeOptions,
): Promise<void> {
  if (options.confirm !== undefined) typedConsent(disks, tokens, options.confirm);
  const targets = disks.map((disk) => ({
    disk,
    plan,
    lock: plan.lock,
    strictHealth: plan.strictHealth,
    force: false,
  }));
  for (const [index, objections] of (await rehearseClaim(targets)).entries())
    say(
      ...objections.map((objection) => `Would fail: ${disks[index]?.path}: ${describeObjection(objection)}`),
    );
  printDryRun(targets, tokens[0], options.json ?? false);
}

/** Returns the exit status. */
export async function autoNuke(options: AutoNukeOptions, system: typeof thisSystem): Promise<number> {
  const { reportDir = DEFAULT_REPORT_DIR, json = false } = options;
  const plan = resolvePlan(jobFieldsFrom(options));
  const signers = await signersFrom(options);
  const { targets, skipped, warnings } = await choose(options, system);
  say(...skipped.map(({ disk, reason }) => `Skipped: ${describeDisk(disk)}: ${reason}`));
  for (const warning of warnings) log.warn(warning);
  const tokens: Tokens = [`WIPE-${targets.length}`];
  if (targets.length === 0) {
    if (options.dryRun && json) printDryRun([], tokens[0], json);
    say('No disk was found that may be erased. Nothing was written.');
    return EXIT.failed;
  }
  if (options.dryRun) {
    await rehearse(targets, plan, tokens, options);
    return EXIT.done;
  }

  if (options.finish !== 'stay' && options.confirm === undefined)
    say(`Afterwards this machine will ${options.finish === 'reboot' ? 'restart' : 'power off'}.`);
  const consent = await obtainConsent(targets, tokens, options.confirm);
  const { exitCode, isSettled } = await attend(
    targets,
    options,
    signers,
    ({ signal, suspend, environment }) =>
      eraseUnattended(
        {
          orders: targets.map((disk) => ({ disk, plan, signal })),
          consent,
          suspend,
          onRefused: () => {},
          others: () => ({ untouched: skipped, warnings }),
        },
        environment,
        { claimEach, runBatch },
      ),
  );
  const action = exitCode === EXIT.done || options.finish === 'stay' ? options.finish : options.onFailure;
  if (action === 'stay' || !isSettled) return exitCode;
  if (system.isInMemory(reportDir))
    log.warn(`${reportDir} is in memory, so the machine stays on: copy the reports, then shut it down`);
  else await system.shutDown(action);
  return exitCode;
}
