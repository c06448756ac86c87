import { statfsSync, statSync } from 'node:fs';
import { codeOf, InputError } from '../../common/errors.ts';
import { log } from '../../common/log.ts';
import { startStopwatch } from '../../common/stopwatch.ts';
import { formatBytes } from '../../common/units.ts';
import { createFiller, type FreeSpacePass, wipeFreeSpace } from '../../erase/files/free-space.ts';
import { causeOf } from '../../erase/files/shred-target.ts';
import { checkStorage } from '../../erase/files/storage.ts';
import { checkFolder } from '../../evidence/folder.ts';
import { orNull } from '../../linux/system-files.ts';
import { EXIT } from '../exit.ts';
import { print, say } from '../output/print.ts';
import { deliverRecord } from '../output/record.ts';
import type { FileOptions } from './options.ts';
import { describePasses, runFileJob } from './progress.ts';

type End =
  { outcome: 'done'; passes: FreeSpacePass[] } | { outcome: 'interrupted' | 'failed'; reason: string };

async function checkTarget(dir: string): Promise<string[]> {
  const stats = orNull(() => statSync(dir));
  if (!stats?.isDirectory()) {
    throw new InputError(
      `${dir} ${stats ? 'is not a folder' : 'does not exist'}: name a folder on the filesystem`,
    );
  }
  const warnings = checkStorage(dir, dir);
  const probe = await createFiller(dir).catch((error: unknown) => {
    throw new InputError(`cannot create a file in ${dir}: ${causeOf(error)}`);
  });
  await probe.close();
  return warnings;
}

function describeEnd(dir: string, end: End): string {
  if (end.outcome !== 'done') return `The free space of ${dir} was NOT all overwritten: ${end.reason}.`;
  const bytes = Math.min(...end.passes.map((pass) => pass.written_bytes));
  return `Overwrote ${formatBytes(bytes)} of free space in ${dir} with ${describePasses(end.passes.length)}.`;
}

export async function runWipeFreeSpace(dir: string, options: FileOptions): Promise<void> {
  const warnings = await checkTarget(dir);
  if (options.reportDir !== undefined) await checkFolder(options.reportDir);
  for (const warning of warnings) log.warn(warning);

  const stopwatch = startStopwatch();
  const { bfree, bsize } = statfsSync(dir);
  const end = await runFileJob(options.passes, options.passes * bfree * bsize, async (job): Promise<End> => {
    say(`Filling ${formatBytes(bfree * bsize)}. Other programs may find the filesystem full meanwhile.`);
    try {
      return { outcome: 'done', passes: await wipeFreeSpace(dir, job) };
    } catch (error) {
      if (job.signal.aborted) return { outcome: 'interrupted', reason: 'interrupted' };
      return {
        outcome: 'failed',
        reason: codeOf(error) === 'EDQUOT' ? 'a quota is used up' : causeOf(error),
      };
    }
  });
  const reservedBytes =
    end.outcome === 'done' ? Math.min(...end.passes.map((pass) => pass.reserved_bytes)) : 0;
  if (reservedBytes > 0) {
    const advice = process.geteuid?.() === 0 ? '' : '; root reaches more';
    const warning = `the filesystem reserves ${formatBytes(reservedBytes)} of its free space, which cannot be shown to be overwritten${advice}`;
    warnings.push(warning);
    log.warn(warning);
  }
  if (!options.json) print(describeEnd(dir, end));
  const record = { ...stopwatch(), path: dir, ...end, warnings };
  await deliverRecord('freespace', record, options);
  process.exitCode = EXIT[end.outcome];
}
