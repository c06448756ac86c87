// Just enough ISO 9660 to take files out of an image. The booted system has no xorriso, and a laptop may not.
import type { FileHandle } from 'node:fs/promises';
import { GIB } from '../../src/common/units.ts';

const SECTOR_BYTES = 2048;
const FIRST_DESCRIPTOR = 16;
const MAX_DESCRIPTORS = 16;
const JOLIET_DESCRIPTOR = 2;
const ROOT_RECORD_OFFSET = 156;
const NAME_OFFSET = 33;

export const MAX_FILE_BYTES = GIB;

interface Extent {
  sector: number;
  sizeBytes: number;
}

const extentOf = (record: Buffer): Extent => ({
  sector: record.readUInt32LE(2),
  sizeBytes: record.readUInt32LE(10),
});

async function read(iso: FileHandle, { sector, sizeBytes }: Extent): Promise<Buffer> {
  if (sizeBytes > MAX_FILE_BYTES) throw new Error('it holds a file of more than 1 GiB');
  const { buffer, bytesRead } = await iso.read(Buffer.alloc(sizeBytes), 0, sizeBytes, sector * SECTOR_BYTES);
  if (bytesRead < sizeBytes) throw new Error('it is cut short');
  return buffer;
}

async function jolietRoot(iso: FileHandle): Promise<Extent> {
  for (let sector = FIRST_DESCRIPTOR; sector < FIRST_DESCRIPTOR + MAX_DESCRIPTORS; sector += 1) {
    const descriptor = await read(iso, { sector, sizeBytes: SECTOR_BYTES }).catch(() => null);
    if (descriptor?.toString('latin1', 1, 6) !== 'CD001') break;
    if (descriptor[0] === JOLIET_DESCRIPTOR) return extentOf(descriptor.subarray(ROOT_RECORD_OFFSET));
  }
  throw new Error('it is not a rackwipe ISO');
}

function findEntry(folder: Buffer, wanted: string): Extent | null {
  for (let at = 0; at < folder.length; ) {
    const record = folder.subarray(at, at + folder.readUInt8(at));
    // A record never crosses a sector's end; zeros fill the gap.
    at += Math.max(1, record.length);
    const name = record.subarray(NAME_OFFSET, NAME_OFFSET + (record[NAME_OFFSET - 1] ?? 0));
    if (new TextDecoder('utf-16be').decode(name).replace(/\.?(;1)?$/, '') === wanted) return extentOf(record);
  }
  return null;
}

/** Null if the image has no such file. */
export async function readFromIso(iso: FileHandle, path: string): Promise<Buffer | null> {
  let bytes = await read(iso, await jolietRoot(iso));
  for (const name of path.split('/')) {
    const entry = findEntry(bytes, name);
    if (entry === null) return null;
    bytes = await read(iso, entry);
  }
  return bytes;
}
