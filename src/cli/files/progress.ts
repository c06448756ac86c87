import { formatBytes } from '../../common/units.ts';
import type { FileJob } from '../../erase/files/noise.ts';
import { catchInterrupts } from '../erasing/interrupt.ts';
import { showLiveLines } from '../output/live-lines.ts';

/** Runs the work so that it can be interrupted, and shows how much it has written. */
export async function runFileJob<T>(
  passes: number,
  expectedBytes: number | null,
  work: (job: FileJob) => Promise<T>,
): Promise<T> {
  let writtenBytes = 0;
  const line = (): string =>
    `${formatBytes(writtenBytes)}${expectedBytes === null ? '' : ` of about ${formatBytes(expectedBytes)}`} written`;
  const stop = showLiveLines(() => [line()]);
  const onWritten = (bytes: number): void => {
    writtenBytes += bytes;
  };
  try {
    return await work({ passes, signal: catchInterrupts(), onWritten });
  } finally {
    stop();
  }
}

export function describePasses(passes: number): string {
  return passes === 1 ? '1 pass' : `${passes} passes`;
}
