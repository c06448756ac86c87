import { randomBytes } from 'node:crypto';
import type { FileHandle } from 'node:fs/promises';
import { KEY_BYTES } from '../overwrite/cipher.ts';
import { keystream, withContent } from '../overwrite/content.ts';

export interface FileJob {
  passes: number;
  signal: AbortSignal;
  onWritten(bytes: number): void;
}

/**
 * Writes at most one chunk of random data, which no filesystem or drive can compress or deduplicate
 * away, and returns how much was taken.
 */
export function writeNoise(file: FileHandle, offset: number, length: number, job: FileJob): Promise<number> {
  job.signal.throwIfAborted();
  return withContent(keystream(randomBytes(KEY_BYTES)), { offset: 0, length }, async (data) => {
    const { bytesWritten } = await file.write(data, 0, length, offset);
    if (bytesWritten === 0) throw new Error('the filesystem took no data');
    job.onWritten(bytesWritten);
    return bytesWritten;
  });
}
