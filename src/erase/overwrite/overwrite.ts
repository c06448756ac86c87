import { messageOf } from '../../common/errors.ts';
import { startStopwatch } from '../../common/stopwatch.ts';
import { plural } from '../../common/text.ts';
import { formatBytes } from '../../common/units.ts';
import type { WritableDisk } from '../../disks/guards/claim.ts';
import { zonePort } from '../../linux/zoned.ts';
import type { Step, StepResult } from '../../policy/facts/erase.ts';
import { notVerified } from '../../policy/facts/overwrite.ts';
import type { JobPlan } from '../../policy/job-plan.ts';
import { type OverwriteMethod, sweepsOf } from '../../policy/overwrite-methods.ts';
import type { Technique } from '../../policy/techniques.ts';
import type { EraseContext } from '../context.ts';
import { sharingBuffers } from './buffers.ts';
import { diskIdentity, planDigest } from './checkpoint.ts';
import { overwriteExceptions } from './exceptions.ts';
import { extentsOf } from './extents.ts';
import { Journal } from './journal.ts';
import { LIMITS, type Limits } from './limits.ts';
import { totalBytes } from './ranges.ts';
import { Run } from './run.ts';
import { Surface } from './surface.ts';
import { readZones } from './zones.ts';

type Ending = Pick<Step, 'status' | 'reason'>;

const INTERRUPTED: Ending = { status: 'interrupted', reason: 'interrupted before the end' };

const techniqueOf = (method: OverwriteMethod): Technique =>
  method === 'quick-destroy' ? method : 'overwrite';

async function prepare(
  target: WritableDisk,
  method: OverwriteMethod,
  plan: JobPlan,
  context: EraseContext,
  limits: Limits,
): Promise<Run> {
  const { disk } = target;
  const geometry = target.io.geometry();
  if (geometry.sizeBytes === 0) throw new Error('the disk shows no capacity');
  const zones =
    disk.zoned === 'host-managed' ? await readZones(zonePort(target.handle), geometry.sizeBytes) : null;
  if (zones !== null && method === 'asda')
    throw new Error(
      'asda rewrites each stretch in place, which a zoned disk does not allow: use another method',
    );
  const surface = new Surface(target, zones, context, limits);
  const extents = await extentsOf(method, disk, surface);
  const sweeps = sweepsOf(method, plan);

  const identity = method === 'quick-destroy' ? null : diskIdentity(disk, geometry);
  const journal =
    context.checkpoints === null || identity === null
      ? null
      : new Journal(
          context.checkpoints,
          { disk: identity, plan: planDigest(method, sweeps) },
          limits,
          (message) => context.emit({ type: 'note', message }),
        );
  const { verifyMode } = plan;
  return new Run({ technique: techniqueOf(method), sweeps, verifyMode, surface, extents, journal, context });
}

function endingOf({ order: { surface } }: Run, method: OverwriteMethod): Ending {
  const { unwritable } = surface;
  if (unwritable.length === 0) return { status: 'completed', reason: method };
  const lost = `${plural(unwritable.length, 'range')} (${formatBytes(totalBytes(unwritable))})`;
  return { status: 'failed', reason: `${lost} could not be written` };
}

/** The work's ending, or `interrupted` soon after the signal even if the disk does not answer. */
function unlessAbandoned(work: Promise<Ending>, signal: AbortSignal, graceMs: number): Promise<Ending> {
  return new Promise((resolve) => {
    let timer: NodeJS.Timeout | undefined;
    const onAbort = (): void => {
      timer = setTimeout(resolve, graceMs, INTERRUPTED);
    };
    if (signal.aborted) onAbort();
    signal.addEventListener('abort', onAbort, { once: true });
    void work.then((ending) => {
      clearTimeout(timer);
      signal.removeEventListener('abort', onAbort);
      resolve(ending);
    });
  });
}

/** Overwrites and reads back. What goes wrong with the disk is recorded, not thrown. */
export async function overwriteDisk(
  target: WritableDisk,
  method: OverwriteMethod,
  plan: JobPlan,
  context: EraseContext,
  limits: Limits = LIMITS,
): Promise<StepResult> {
  const stop = startStopwatch();
  const technique = techniqueOf(method);
  const started: { run?: Run } = {};
  const work = sharingBuffers(async () => {
    const run = await prepare(target, method, plan, context, limits);
    started.run = run;
    await run.perform();
    run.order.journal?.remove();
    return endingOf(run, method);
  }).catch((error: unknown): Ending => {
    if (context.signal.aborted) return INTERRUPTED;
    return { status: 'failed', reason: target.isPresent() ? messageOf(error) : 'the disk was removed' };
  });
  const ending = await unlessAbandoned(work, context.signal, limits.interruptGraceMs);
  const { run } = started;
  await run?.order.journal?.settle();

  // A copy, since the requests of an abandoned run may yet end.
  return structuredClone({
    step: {
      technique,
      ...ending,
      ...stop(),
      passes: run?.passes ?? [],
      commands: [],
      markers: run?.markers ?? null,
    },
    verification: run?.readBack.record ?? notVerified(plan.verifyMode),
    bad_ranges: run?.order.surface.badRanges ?? [],
    exceptions: overwriteExceptions(target.disk, technique),
    resumed: run?.isResumed ?? false,
  });
}
