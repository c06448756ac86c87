import { randomBytes } from 'node:crypto';
import { link, lstat, mkdir, open, rename, rm } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { codeOf } from '../common/errors.ts';

export async function syncFolder(path: string): Promise<void> {
  const folder = await open(path, 'r');
  try {
    await folder.sync();
  } catch (error) {
    // Some network and FUSE filesystems cannot sync a folder.
    if (codeOf(error) !== 'EINVAL') throw error;
  } finally {
    await folder.close();
  }
}

export async function makeFolder(path: string): Promise<void> {
  const first = await mkdir(resolve(path), { recursive: true });
  if (first === undefined) return;
  for (let made = resolve(path); made.length >= first.length; made = dirname(made)) {
    await syncFolder(dirname(made));
  }
}

async function publish(
  path: string,
  bytes: Uint8Array,
  mode: number,
  move: (from: string, to: string) => Promise<void>,
): Promise<void> {
  const temporary = join(dirname(path), `.${randomBytes(8).toString('hex')}.tmp`);
  try {
    const file = await open(temporary, 'wx', mode);
    try {
      await file.writeFile(bytes);
      await file.sync();
      await move(temporary, path);
      // FAT keeps a file's length in its folder entry, which the move has just made anew.
      await file.sync();
    } finally {
      await file.close();
    }
  } finally {
    await rm(temporary, { force: true });
  }
  await syncFolder(dirname(path));
}

async function moveIfAbsent(from: string, to: string): Promise<void> {
  try {
    await link(from, to);
  } catch (error) {
    // FAT has no hard links.
    if (codeOf(error) === 'EEXIST') throw error;
    const existing = await lstat(to).catch(() => null);
    if (existing !== null) throw Object.assign(new Error(`${to} exists already`), { code: 'EEXIST' });
    await rename(from, to);
  }
}

/** Atomic and synced: after a power cut the file is the old one or the new one, whole. */
export function replaceFile(path: string, bytes: Uint8Array, mode = 0o666): Promise<void> {
  return publish(path, bytes, mode, rename);
}

/** Like `replaceFile`, but fails with EEXIST where that would overwrite. */
export function createFile(path: string, bytes: Uint8Array, mode = 0o666): Promise<void> {
  return publish(path, bytes, mode, moveIfAbsent);
}
