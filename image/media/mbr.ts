export const SECTOR_BYTES = 512;
export const FAT32_TYPE = 0x0c;
export const SIGNATURE_OFFSET = 440;

const TABLE_OFFSET = 446;
const ENTRY_BYTES = 16;
/** What a cylinder-head-sector field holds when only the sector numbers count. */
const NO_CHS = [0xfe, 0xff, 0xff];

export interface Partition {
  /** From 1 to 4. */
  number: number;
  type: number;
  offsetBytes: number;
  sizeBytes: number;
}

/** The partitions in a disk's first sector; none if it is not a master boot record. */
export function readPartitions(sector: Buffer): Partition[] {
  if (sector.length < SECTOR_BYTES || sector.readUInt16LE(510) !== 0xaa55) return [];
  return [1, 2, 3, 4]
    .map((number) => {
      const entry = sector.subarray(TABLE_OFFSET + (number - 1) * ENTRY_BYTES);
      return {
        number,
        type: entry.readUInt8(4),
        offsetBytes: entry.readUInt32LE(8) * SECTOR_BYTES,
        sizeBytes: entry.readUInt32LE(12) * SECTOR_BYTES,
      };
    })
    .filter(({ type }) => type !== 0);
}

/** A copy of a disk's first sector, with one entry replaced. */
export function withPartition(sector: Buffer, partition: Partition): Buffer {
  const copy = Buffer.from(sector.subarray(0, SECTOR_BYTES));
  const entry = copy.subarray(TABLE_OFFSET + (partition.number - 1) * ENTRY_BYTES);
  entry.set([0, ...NO_CHS, partition.type, ...NO_CHS]);
  entry.writeUInt32LE(partition.offsetBytes / SECTOR_BYTES, 8);
  entry.writeUInt32LE(partition.sizeBytes / SECTOR_BYTES, 12);
  copy.writeUInt16LE(0xaa55, 510);
  return copy;
}
