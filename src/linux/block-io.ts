import { constants, fdatasync, fstatSync, read, write } from 'node:fs';
import { open } from 'node:fs/promises';
import { promisify } from 'node:util';
import { codeOf } from '../common/errors.ts';
import { formatDuration } from '../common/units.ts';
import { type Geometry, readGeometry } from './block-device.ts';
import { addressOf, checked, libc } from './libc.ts';
import type { DiskHandle } from './open-disk.ts';

const fcntl = libc.func('int fcntl(int fd, int command)');
const fadvise = libc.func('int posix_fadvise(int fd, int64_t offset, int64_t length, int advice)');
const F_GETFL = 3;
const POSIX_FADV_DONTNEED = 4;

export const PAGE_BYTES = 4096;
/** Longer than the kernel's own patience with a SCSI disk: six tries of 30 s, with resets between. */
const REQUEST_TIMEOUT_MS = 240_000;

/** Reads that come from the medium, never from a cache. Buffers come from `alignedBuffer`. */
export interface BlockReader {
  /** Asks the kernel anew: a drive's size can change. */
  geometry(): Geometry;
  /** Fills the whole buffer, or rejects. */
  read(buffer: Uint8Array, offsetBytes: number): Promise<void>;
}

export interface BlockIo extends BlockReader {
  /** Writes the whole buffer, or rejects. */
  write(buffer: Uint8Array, offsetBytes: number): Promise<void>;
  /** Empties the drive's write cache. */
  flush(): Promise<void>;
}

/** A request got no answer. The kernel still holds its buffer, which must not be used again. */
export class HungDiskError extends Error {
  override readonly name = 'HungDiskError';
}

/** Zeroed memory at a page boundary, as direct I/O demands. */
export function alignedBuffer(sizeBytes: number): Buffer {
  const memory = Buffer.alloc(sizeBytes + PAGE_BYTES);
  const start = Number(-addressOf(memory) & BigInt(PAGE_BYTES - 1));
  return memory.subarray(start, start + sizeBytes);
}

type Request = <T>(send: (fd: number) => Promise<T>) => Promise<T>;

/**
 * Sends requests that time out. One that has cannot be cancelled and keeps its thread, so no more are
 * sent until it ends: that bounds what a hung disk takes from the others.
 */
export function timedRequests(handle: DiskHandle, timeoutMs = REQUEST_TIMEOUT_MS): Request {
  const overdue = new Set<Promise<unknown>>();
  const hung = (): Error =>
    new HungDiskError(`the disk has hung: no answer in ${formatDuration(timeoutMs / 1000)}`);
  return (send) =>
    new Promise((resolve, reject) => {
      if (overdue.size > 0) throw hung();
      const request = handle.use(send);
      const timer = setTimeout(() => {
        overdue.add(request);
        reject(hung());
      }, timeoutMs);
      void request.then(resolve, reject).then(() => {
        clearTimeout(timer);
        overdue.delete(request);
      });
    });
}

type Direction = 'read' | 'write';

function transfer(direction: Direction, fd: number, buffer: Uint8Array, offsetBytes: number): Promise<void> {
  return new Promise((resolve, reject) => {
    const done = (error: Error | null, bytes: number): void => {
      if (error !== null) reject(error);
      else if (bytes === buffer.length) resolve();
      else if (bytes === 0) reject(new Error(`the disk ends early, at byte ${offsetBytes}`));
      else resolve(transfer(direction, fd, buffer.subarray(bytes), offsetBytes + bytes));
    };
    if (direction === 'read') read(fd, buffer, 0, buffer.length, offsetBytes, done);
    else write(fd, buffer, 0, buffer.length, offsetBytes, done);
  });
}

const flush = promisify(fdatasync);

/** Of the whole file, since the kernel keeps a large page that a range covers only in part. */
async function dropCache(fd: number): Promise<void> {
  await flush(fd).catch((error: unknown) => {
    // A read-only filesystem has no sync, and needs none.
    if (codeOf(error) !== 'EINVAL' && codeOf(error) !== 'EROFS') throw error;
  });
  await promisify(fadvise.async)(fd, 0, 0, POSIX_FADV_DONTNEED);
}

/** A disk file may lie on a filesystem without direct I/O, and may end in part of a sector. */
async function transferFile(
  direction: Direction,
  fd: number,
  buffer: Uint8Array,
  offsetBytes: number,
): Promise<void> {
  const flags = checked('fcntl', fcntl(fd, F_GETFL));
  if ((flags & constants.O_DIRECT) === 0) {
    if (direction === 'read') await dropCache(fd);
    return transfer(direction, fd, buffer, offsetBytes);
  }
  try {
    await transfer(direction, fd, buffer, offsetBytes);
  } catch (error) {
    if (codeOf(error) !== 'EINVAL') throw error;
    const cached = await open(`/proc/self/fd/${fd}`, flags & constants.O_RDWR);
    try {
      await transferFile(direction, cached.fd, buffer, offsetBytes);
      await dropCache(cached.fd);
    } finally {
      await cached.close();
    }
  }
}

export function blockIo(handle: DiskHandle, timeoutMs = REQUEST_TIMEOUT_MS): BlockIo {
  const request = timedRequests(handle, timeoutMs);
  const move = handle.useSync((fd) => fstatSync(fd).isFile()) ? transferFile : transfer;
  return {
    geometry: () => handle.useSync(readGeometry),
    read: (buffer, offsetBytes) => request((fd) => move('read', fd, buffer, offsetBytes)),
    write: (buffer, offsetBytes) => request((fd) => move('write', fd, buffer, offsetBytes)),
    flush: () => request(flush),
  };
}
