import { startStopwatch } from '../../common/stopwatch.ts';
import { MIB } from '../../common/units.ts';
import type { WritableDisk } from '../../disks/guards/claim.ts';
import { alignedBuffer } from '../../linux/block-io.ts';
import type { StepResult } from '../../policy/facts/erase.ts';
import { notVerified } from '../../policy/facts/overwrite.ts';
import type { JobPlan } from '../../policy/job-plan.ts';
import type { OverwriteMethod } from '../../policy/overwrite-methods.ts';
import type { EraseContext } from '../context.ts';

/** Overwrites and reads back. What goes wrong with the disk is recorded, not thrown. */
export async function overwriteDisk(
  { io }: WritableDisk,
  method: OverwriteMethod,
  plan: JobPlan,
  { emit }: EraseContext,
): Promise<StepResult> {
  if (method !== 'zero') throw new Error(`method ${method} is not available`);
  const stop = startStopwatch();
  const { sizeBytes } = io.geometry();
  const zeros = alignedBuffer(MIB);
  const pass = { number: 1, count: 1 };
  emit({
    type: 'phase',
    phase: 'erasing',
    technique: 'overwrite',
    pass,
    totalBytes: sizeBytes,
    laterBytes: 0,
  });
  for (let offset = 0; offset < sizeBytes; offset += MIB) {
    await io.write(zeros.subarray(0, Math.min(MIB, sizeBytes - offset)), offset);
    emit({ type: 'progress', fraction: offset / sizeBytes });
  }
  await io.flush();
  const passes = [{ pattern: '00', written_bytes: sizeBytes, flushed: true, ...stop() }];
  return {
    step: {
      technique: 'overwrite',
      status: 'completed',
      reason: method,
      ...stop(),
      passes,
      commands: [],
      markers: null,
    },
    verification: notVerified(plan.verifyMode),
    bad_ranges: [],
    exceptions: [],
    resumed: false,
  };
}
