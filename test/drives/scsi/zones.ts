import { bigEndian, bit, bits, layout, readBigEndian } from '../bytes.ts';
import { allocated } from './basic.ts';
import type { ScsiDrive } from './drive.ts';
import { demand, SENSE } from './sense.ts';
import type { Command } from './unit.ts';

export interface ZoneOptions {
  zoneBlocks: number;
  /** How many zones at the start have no write pointer. */
  conventional: number;
  /** How many zones at the end wait for ZONE ACTIVATE. */
  inactive?: number;
}

export interface Zone {
  start: number;
  blocks: number;
  /** Blocks before the write pointer; undefined in a conventional zone. */
  written?: number;
  inactive: boolean;
}

/** Every active zone starts full of old data. */
export function makeZones(blocks: number, { zoneBlocks, conventional, inactive = 0 }: ZoneOptions): Zone[] {
  const count = blocks / zoneBlocks;
  return Array.from({ length: count }, (_, index) => ({
    start: index * zoneBlocks,
    blocks: zoneBlocks,
    written: index < conventional ? undefined : index < count - inactive ? zoneBlocks : 0,
    inactive: index >= count - inactive,
  }));
}

export function advanceWritePointer(zones: Zone[], lba: number, count: number): void {
  const touched = zones.filter(({ start, blocks }) => start < lba + count && lba < start + blocks);
  const zone = touched.find(({ written }) => written !== undefined);
  if (!zone) return;
  demand(!zone.inactive, SENSE.zoneInactive);
  demand(touched.length === 1, SENSE.writeBoundary);
  demand(lba === zone.start + zone.written!, SENSE.unalignedWrite);
  zone.written! += count;
}

/** Blocks past a write pointer read as zeros, though the medium still holds their data. */
export function hideUnwritten(zones: Zone[], lba: number, data: Buffer, sectorBytes: number): void {
  const offset = (block: number) => Math.min(data.length, Math.max(0, (block - lba) * sectorBytes));
  for (const { start, blocks, written = blocks } of zones)
    data.fill(0, offset(start + written), offset(start + blocks));
}

const zoneType = (zone: Zone) => (zone.written === undefined ? 1 : 2);

function condition({ written, blocks, inactive }: Zone): number {
  if (inactive) return 5;
  if (written === undefined) return 0;
  return written === 0 ? 1 : written === blocks ? 0xe : 2;
}

/** REPORTING OPTIONS value to zone condition. */
const FILTERS: Record<number, number> = { 1: 1, 2: 2, 3: 3, 4: 4, 5: 0xe, 6: 0xd, 7: 0xf, 8: 5, 63: 0 };

function reportZones(drive: ScsiDrive, cdb: Buffer): Buffer {
  const from = readBigEndian(cdb, 2, 8);
  const filter = cdb[14]! & 0x3f;
  demand(from < drive.blocks, SENSE.outOfRange);
  demand(filter === 0 || filter in FILTERS);
  const descriptors = drive.zones
    .filter((zone) => zone.start + zone.blocks > from && (!filter || condition(zone) === FILTERS[filter]))
    .map((zone) =>
      layout(64, {
        0: zoneType(zone),
        1: condition(zone) << 4,
        8: bigEndian(zone.blocks, 8),
        16: bigEndian(zone.start, 8),
        24: zone.written === undefined ? Buffer.alloc(8, 0xff) : bigEndian(zone.start + zone.written, 8),
      }),
    );
  const room = bit(cdb[14]!, 7) ? Math.max(0, cdb.readUInt32BE(10) - 64) : Number.POSITIVE_INFINITY;
  const listBytes = Math.min(descriptors.length * 64, room);
  const header = layout(64, { 0: bigEndian(listBytes, 4), 8: bigEndian(drive.blocks - 1, 8) });
  return allocated(Buffer.concat([header, ...descriptors]), cdb, 10, 4);
}

function zonesNamed(drive: ScsiDrive, cdb: Buffer, all: boolean, count: number): Zone[] {
  if (all) return drive.zones.filter(({ written }) => written !== undefined);
  const first = drive.zones.findIndex(({ start }) => start === readBigEndian(cdb, 2, 8));
  demand(drive.zones[first]?.written !== undefined);
  return drive.zones.slice(first, first + Math.max(1, count));
}

function activation(activate: boolean): Command<ScsiDrive>['run'] {
  return (drive, cdb) => {
    const zones = zonesNamed(drive, cdb, bit(cdb[1]!, 7), cdb.readUInt16BE(10));
    const notInactive = zones.find((zone) => !zone.inactive);
    const activated = activate && !notInactive;
    if (activated) for (const zone of zones) zone.inactive = false;
    const descriptors = (notInactive ? [] : zones).map((zone) =>
      layout(32, { 0: 2, 1: 1 << 4, 2: cdb[14]!, 8: bigEndian(1, 8), 16: bigEndian(zone.start, 8) }),
    );
    const header = layout(64, {
      0: bigEndian(descriptors.length * 32, 4),
      4: bigEndian(descriptors.length * 32, 4),
      8: bits({ 7: true, 6: notInactive, 0: activated }),
      9: bits({ 0: notInactive }),
      10: cdb[14]!,
      11: bits({ 0: bit(cdb[1]!, 7) }),
      16: bigEndian(zones.length, 4),
      24: bigEndian(notInactive?.start ?? 0, 8),
    });
    return allocated(Buffer.concat([header, ...descriptors]), cdb, 12, 2);
  };
}

export const ZONE_COMMANDS: Command<ScsiDrive>[] = [
  {
    name: 'RESET WRITE POINTER',
    usage: '94 04 ff ff ff ff ff ff ff ff 00 00 ff ff 01 00',
    action: 4,
    destructive: true,
    run(drive, cdb) {
      for (const zone of zonesNamed(drive, cdb, bit(cdb[14]!, 0), cdb.readUInt16BE(12))) zone.written = 0;
    },
  },
  {
    name: 'REPORT ZONES',
    usage: '95 00 ff ff ff ff ff ff ff ff ff ff ff ff bf 00',
    action: 0,
    run: reportZones,
  },
  {
    name: 'ZONE ACTIVATE',
    usage: '95 88 ff ff ff ff ff ff ff ff ff ff ff ff ff 00',
    action: 8,
    destructive: true,
    run: activation(true),
  },
  {
    name: 'ZONE QUERY',
    usage: '95 89 ff ff ff ff ff ff ff ff ff ff ff ff ff 00',
    action: 9,
    run: activation(false),
  },
];
