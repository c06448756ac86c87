// Where partitions start, from the disk's own tables: the kernel knows none for a file or a plain loop device.
import { KIB } from '../../common/units.ts';

/** May return fewer bytes than asked for. */
export type ReadBytes = (offset: number, length: number) => Promise<Buffer>;

const MBR_BYTES = 512;
const EXTENDED_TYPES = [0x05, 0x0f, 0x85];
const MOST_LOGICAL_PARTITIONS = 256;
const GPT_ENTRY_BYTES = 128;
const MOST_GPT_BYTES = 512 * KIB;

interface MbrEntry {
  isExtended: boolean;
  sector: number;
}

async function readMbr(read: ReadBytes, offset: number): Promise<MbrEntry[]> {
  const mbr = await read(offset, MBR_BYTES);
  if (mbr.length < MBR_BYTES || mbr.readUInt16LE(510) !== 0xaa55) return [];
  return [446, 462, 478, 494]
    .filter((at) => mbr.readUInt8(at + 4) !== 0)
    .map((at) => ({
      isExtended: EXTENDED_TYPES.includes(mbr.readUInt8(at + 4)),
      sector: mbr.readUInt32LE(at + 8),
    }));
}

async function mbrSectors(read: ReadBytes, sectorBytes: number): Promise<number[]> {
  const primary = await readMbr(read, 0);
  const sectors = primary.map(({ sector }) => sector);
  const first = primary.find(({ isExtended }) => isExtended)?.sector;
  // A chain of tables: each places its partition from itself, and the next table from the first.
  for (let table = first, seen = 0; table !== undefined && seen < MOST_LOGICAL_PARTITIONS; seen++) {
    const entries = await readMbr(read, table * sectorBytes);
    for (const { isExtended, sector } of entries) if (!isExtended) sectors.push(table + sector);
    const next = entries.find(({ isExtended }) => isExtended);
    table = next && (first ?? 0) + next.sector;
  }
  return sectors;
}

async function gptSectors(read: ReadBytes, sectorBytes: number, headerOffset: number): Promise<number[]> {
  const header = await read(headerOffset, 92);
  if (header.length < 92 || header.toString('latin1', 0, 8) !== 'EFI PART') return [];
  const entryBytes = Math.max(GPT_ENTRY_BYTES, header.readUInt32LE(84));
  const tableBytes = Math.min(MOST_GPT_BYTES, header.readUInt32LE(80) * entryBytes);
  const table = await read(Number(header.readBigUInt64LE(72)) * sectorBytes, tableBytes);
  const sectors: number[] = [];
  for (let at = 0; at + GPT_ENTRY_BYTES <= table.length; at += entryBytes) {
    if (table.subarray(at, at + 16).some((byte) => byte !== 0))
      sectors.push(Number(table.readBigUInt64LE(at + 32)));
  }
  return sectors;
}

/** Checksums are ignored: a start too many costs little, and a damaged table may still point at data. */
export async function partitionStarts(
  read: ReadBytes,
  sizeBytes: number,
  sectorBytes: number,
): Promise<number[]> {
  const starts = (await mbrSectors(read, sectorBytes)).map((sector) => sector * sectorBytes);
  // An image, or a disk out of a USB enclosure, may have been partitioned with another sector size.
  for (const unit of new Set([sectorBytes, 512, 4096])) {
    for (const headerOffset of [unit, Math.max(0, sizeBytes - unit)])
      starts.push(...(await gptSectors(read, unit, headerOffset)).map((sector) => sector * unit));
  }
  return [...new Set(starts)].filter((start) => start < sizeBytes).sort((a, b) => a - b);
}
