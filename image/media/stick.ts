import { randomBytes } from 'node:crypto';
import { mkdtemp, open, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { RefusedError } from '../../src/common/errors.ts';
import { formatBytes, GIB, MIB } from '../../src/common/units.ts';
import type { Disk } from '../../src/disks/disk.ts';
import { EVIDENCE_LABEL } from '../../src/disks/usage/boot-medium.ts';
import { alignedBuffer, type BlockIo } from '../../src/linux/block-io.ts';
import { extractFat, makeFat, usedFat32Bytes } from './fat.ts';
import { SECTOR_BYTES, withPartition } from './mbr.ts';
import type { Iso } from './read-iso.ts';

const CHUNK_BYTES = 4 * MIB;
/** A master boot record counts sectors in 32 bits. */
const ADDRESSABLE_BYTES = 2047 * GIB;

interface Extent {
  offsetBytes: number;
  bytes: Buffer;
}

interface StickPlan {
  extents: Extent[];
  volumeBytes: number;
}

/** What to write so that a disk holds the image, with the rest of it as the RACKWIPE volume. */
export async function planStick(iso: Iso, disk: Disk): Promise<StickPlan> {
  if (disk.logicalSectorBytes !== SECTOR_BYTES) {
    throw new RefusedError(
      `${disk.path} has ${disk.logicalSectorBytes}-byte sectors; the image boots only from ${SECTOR_BYTES}-byte ones.`,
    );
  }
  const { offsetBytes } = iso.data;
  const endBytes = Math.floor(Math.min(disk.sizeBytes, ADDRESSABLE_BYTES) / MIB) * MIB;
  const volumeBytes = endBytes - offsetBytes;
  if (volumeBytes < iso.data.sizeBytes) {
    throw new RefusedError(
      `${disk.path} holds ${formatBytes(disk.sizeBytes)}; the image needs ${formatBytes(iso.bytes.length)}.`,
    );
  }
  const tailOffset = Math.floor(disk.sizeBytes / SECTOR_BYTES) * SECTOR_BYTES - MIB;
  return {
    volumeBytes,
    extents: [
      // An old backup GPT or RAID label at the end would make firmware and Linux misread the stick.
      { offsetBytes: tailOffset, bytes: Buffer.alloc(MIB) },
      { offsetBytes, bytes: await grownVolume(iso, volumeBytes) },
      { offsetBytes: SECTOR_BYTES, bytes: iso.bytes.subarray(SECTOR_BYTES, offsetBytes) },
      { offsetBytes: 0, bytes: withPartition(iso.bytes, { ...iso.data, sizeBytes: volumeBytes }) },
    ],
  };
}

/** The used part of a larger volume with the same files. */
async function grownVolume(iso: Iso, sizeBytes: number): Promise<Buffer> {
  const dir = await mkdtemp(join(tmpdir(), 'rackwipe-usb-'));
  try {
    const [contentDir, file] = [join(dir, 'content'), join(dir, 'volume.img')];
    await extractFat(iso.path, iso.data.offsetBytes, contentDir);
    // A serial number of its own tells this stick from others with the same image.
    await makeFat(file, {
      label: EVIDENCE_LABEL,
      sizeBytes,
      serial: randomBytes(4).toString('hex'),
      contentDir,
    });
    const used = Buffer.alloc(await usedFat32Bytes(file));
    const handle = await open(file);
    await handle.read(used, 0, used.length, 0).finally(() => handle.close());
    return used;
  } finally {
    await rm(dir, { recursive: true, force: true });
  }
}

function* chunks(extents: Extent[]): Generator<Extent> {
  for (const { offsetBytes, bytes } of extents) {
    for (let start = 0; start < bytes.length; start += CHUNK_BYTES) {
      yield { offsetBytes: offsetBytes + start, bytes: bytes.subarray(start, start + CHUNK_BYTES) };
    }
  }
}

/** Writes the plan, then reads all of it back from the medium. `onStep` may throw to stop. */
export async function writeStick(
  io: BlockIo,
  { extents }: StickPlan,
  onStep: (phase: 'Writing' | 'Verifying', fraction: number) => void,
): Promise<void> {
  const buffer = alignedBuffer(CHUNK_BYTES);
  const all = [...chunks(extents)];
  for (const [index, { offsetBytes, bytes }] of all.entries()) {
    onStep('Writing', index / all.length);
    await io.write(buffer.subarray(0, bytes.copy(buffer)), offsetBytes);
  }
  await io.flush();
  for (const [index, { offsetBytes, bytes }] of all.entries()) {
    onStep('Verifying', index / all.length);
    const found = buffer.subarray(0, bytes.length);
    await io.read(found, offsetBytes);
    if (!found.equals(bytes)) {
      const offset = offsetBytes + found.findIndex((byte, at) => byte !== bytes[at]);
      throw new Error(`The stick did not keep what was written at byte ${offset}. Use another stick.`);
    }
  }
}
