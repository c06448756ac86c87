// The one path behind the kiosk, wipe, auto-nuke and run-plan.
import { randomUUID } from 'node:crypto';
import { startStopwatch } from '../common/stopwatch.ts';
import { type Disk, toReportDisk } from '../disks/disk.ts';
import { type BatchOptions, prepareErase } from '../erase/erase.ts';
import { summaryFile } from '../evidence/files.ts';
import type { Report, RunSummary, SummaryDisk } from '../evidence/report.ts';
import { seal } from '../evidence/seal.ts';
import type { Outcome } from '../policy/verdict.ts';
import { type Job, type JobEnvironment, runJob } from './job.ts';

/** A disk that was seen and not written. */
export interface UntouchedDisk {
  disk: Disk;
  /** `skipped`: it was never meant to be erased. `failed`: it was, and a guard refused it. */
  outcome: 'skipped' | 'failed';
  reason: string;
}

export interface Batch extends BatchOptions {
  jobs: readonly Job[];
  /** Asked at the end, so that a disk plugged in meanwhile is in the summary. */
  others(): { untouched: readonly UntouchedDisk[]; warnings: readonly string[] };
}

export interface BatchResult {
  reports: Report[];
  summary: RunSummary;
  summaryFileName: string;
}

/** A run without a target is no success. */
function outcomeOf(rows: readonly SummaryDisk[]): Outcome {
  const outcomes = rows.map((row) => row.outcome).filter((outcome) => outcome !== 'skipped');
  if (outcomes.length === 0 || outcomes.includes('failed')) return 'failed';
  return outcomes.includes('interrupted') ? 'interrupted' : 'erased';
}

/** Runs the jobs side by side. When it returns, all evidence is in the outbox, but may not be stored yet. */
export async function runBatch(batch: Batch, environment: JobEnvironment): Promise<BatchResult> {
  const id = randomUUID();
  const stop = startStopwatch();
  const erase = await prepareErase(batch.jobs, batch);
  const results = await Promise.all(batch.jobs.map((job) => runJob(job, erase, id, environment)));

  const { untouched, warnings } = batch.others();
  const disks: SummaryDisk[] = [
    ...results.flatMap((result) => result.rows),
    ...untouched.map(({ disk, ...why }) => ({
      ...toReportDisk(disk),
      ...why,
      level: 'none' as const,
      report: null,
    })),
  ];
  const summary: RunSummary = {
    version: 1,
    kind: 'run-summary',
    id,
    outcome: outcomeOf(disks),
    ...stop(),
    disks,
    warnings: [...warnings],
    clock: environment.clock,
    machine: await environment.machine,
    tool: environment.tool,
  };
  const file = summaryFile(summary);
  environment.publisher.outbox.add(seal(file, environment.publisher.signers));
  await Promise.all(results.map((result) => result.announced));
  return { reports: results.map((result) => result.report), summary, summaryFileName: file.name };
}
