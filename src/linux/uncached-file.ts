import { open } from 'node:fs/promises';
import { libc } from './libc.ts';

const fadvise = libc.func('int posix_fadvise(int fd, int64_t offset, int64_t length, int advice)');
const POSIX_FADV_DONTNEED = 4;

/** Reads a file from its medium, having dropped it from the page cache. */
export async function readUncached(path: string): Promise<Buffer> {
  const file = await open(path, 'r');
  try {
    await file.sync();
    fadvise(file.fd, 0, 0, POSIX_FADV_DONTNEED);
    return await file.readFile();
  } finally {
    await file.close();
  }
}
