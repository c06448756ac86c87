// What wipe and run-plan do once they know their targets.
import { refuseIfAny, rehearseClaim } from '../../disks/guards/check.ts';
import { claimAll } from '../../disks/guards/claim.ts';
import { type Tokens, typedConsent } from '../../disks/guards/consent.ts';
import { checkFolder, folderCheckpoints, folderDestination } from '../../evidence/folder.ts';
import { readMachine } from '../../evidence/machine.ts';
import { Outbox } from '../../evidence/outbox.ts';
import { readClock, readTool } from '../../evidence/provenance.ts';
import type { Publisher } from '../../evidence/publish.ts';
import { runBatch } from '../../job/batch.ts';
import { suspendToRam } from '../../linux/power.ts';
import { EXIT } from '../exit.ts';
import { DEFAULT_REPORT_DIR, type EraseOptions } from '../options/job.ts';
import { signersFrom } from '../options/signing.ts';
import { showProgress } from '../output/progress-bars.ts';
import { obtainConsent } from './confirm.ts';
import { printDryRun } from './dry-run.ts';
import { catchInterrupts } from './interrupt.ts';
import type { PlannedTarget } from './named-targets.ts';
import { storeOrRescue } from './rescue.ts';
import { printResults } from './results.ts';

/** Returns the exit status. */
export async function eraseTargets(
  targets: readonly PlannedTarget[],
  tokens: Tokens,
  options: EraseOptions,
): Promise<number> {
  const { reportDir = DEFAULT_REPORT_DIR, json = false } = options;
  const disks = targets.map(({ disk }) => disk);
  const signers = await signersFrom(options);
  refuseIfAny(targets, await rehearseClaim(targets));
  if (options.dryRun) {
    if (options.confirm !== undefined) typedConsent(disks, tokens, options.confirm);
    printDryRun(targets, tokens[0], json);
    return EXIT.done;
  }
  const consent = await obtainConsent(disks, tokens, options.confirm);
  for (const dir of new Set([reportDir, ...targets.flatMap((target) => target.reportDir ?? [])]))
    await checkFolder(dir);
  const claimed = await claimAll(targets, consent);

  const signal = catchInterrupts();
  const publisherTo = (...dirs: string[]): Publisher => ({
    outbox: new Outbox(dirs.map(folderDestination)),
    signers,
  });
  const publisher = publisherTo(reportDir);
  const jobs = claimed.flatMap((target) =>
    targets
      .filter(({ disk }) => disk === target.disk)
      .map(({ plan, reportDir: ownDir }) => ({
        target,
        plan,
        signal,
        publisher: ownDir ? publisherTo(reportDir, ownDir) : publisher,
      })),
  );
  const progress = showProgress(disks);
  const result = await runBatch(
    {
      jobs,
      suspend: options.unfreeze ? suspendToRam : null,
      others: () => ({ untouched: [], warnings: [] }),
    },
    {
      publisher,
      checkpoints: folderCheckpoints(reportDir),
      machine: readMachine(),
      tool: readTool(),
      clock: readClock(),
      onEvent: progress.onEvent,
    },
  ).finally(progress.stop);

  const outboxes = new Set([publisher, ...jobs.map((job) => job.publisher)].map(({ outbox }) => outbox));
  const isStored = (await Promise.all([...outboxes].map(storeOrRescue))).every(Boolean);
  printResults(result, reportDir, json);
  if (result.reports.some(({ outcome }) => outcome === 'interrupted')) return EXIT.interrupted;
  return isStored && result.summary.outcome === 'erased' ? EXIT.done : EXIT.failed;
}
