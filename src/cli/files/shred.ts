import { log } from '../../common/log.ts';
import { startStopwatch } from '../../common/stopwatch.ts';
import { plural } from '../../common/text.ts';
import { formatBytes } from '../../common/units.ts';
import { shred } from '../../erase/files/shred.ts';
import { openShredTarget } from '../../erase/files/shred-target.ts';
import { checkFolder } from '../../evidence/folder.ts';
import { EXIT } from '../exit.ts';
import { print } from '../output/print.ts';
import { deliverRecord } from '../output/record.ts';
import type { FileOptions } from './options.ts';
import { describePasses, runFileJob } from './progress.ts';

export interface ShredOptions extends FileOptions {
  remove?: boolean;
}

export async function runShred(paths: string[], options: ShredOptions): Promise<void> {
  const { passes, remove = false } = options;
  // Every path is checked before the first write.
  const targets = paths.map(openShredTarget);
  if (options.reportDir !== undefined) await checkFolder(options.reportDir);
  const warnings: string[] = [];
  const warn = (message: string): void => {
    warnings.push(message);
    log.warn(message);
  };
  for (const warning of new Set(targets.flatMap((target) => target.warnings))) warn(warning);

  const stopwatch = startStopwatch();
  const entries = targets.map(({ entry }) => entry);
  const { result, signal } = await runFileJob(passes, null, async (job) => ({
    result: await shred(entries, { ...job, remove, warn }),
    signal: job.signal,
  }));
  for (const { path, reason } of result.problems) log.error(`${path}: ${reason}`);

  const isWhole = result.problems.length === 0;
  const outcome = isWhole ? 'done' : signal.aborted ? 'interrupted' : 'failed';
  if (!options.json) {
    const done = `${plural(result.files, 'file')} (${formatBytes(result.bytes)}) with ${describePasses(passes)}`;
    const removed = remove && isWhole ? ', and removed what was named' : '';
    print(
      `Overwrote ${done}${removed}.${isWhole ? '' : ` NOT COMPLETE: ${plural(result.problems.length, 'problem')}.`}`,
    );
  }
  const record = { ...stopwatch(), outcome, paths, passes, ...result, warnings };
  await deliverRecord('shred', record, options);
  process.exitCode = EXIT[outcome];
}
