// Which bytes of a disk a method covers.
import { MIB } from '../../common/units.ts';
import type { Disk } from '../../disks/disk.ts';
import { alignedBuffer } from '../../linux/block-io.ts';
import type { ByteRange } from '../../policy/facts/overwrite.ts';
import type { OverwriteMethod } from '../../policy/overwrite-methods.ts';
import { type ReadBytes, readPartitions } from '../partitions.ts';
import { between, inside, roundDown, union } from './ranges.ts';
import type { Surface } from './surface.ts';

/** A LUKS2 header, with all its key slots, is this long. */
const QUICK_BYTES = 16 * MIB;

function byteReader(surface: Surface): ReadBytes {
  const { grainBytes, geometry } = surface;
  return async (offset, length) => {
    if (offset < 0 || offset >= geometry.sizeBytes) return Buffer.alloc(0);
    const start = roundDown(offset, grainBytes);
    const end = Math.min(geometry.sizeBytes, roundDown(offset + length + grainBytes - 1, grainBytes));
    const buffer = alignedBuffer(end - start);
    await surface.read(buffer, start);
    return buffer.subarray(offset - start, offset - start + length);
  };
}

export async function extentsOf(method: OverwriteMethod, disk: Disk, surface: Surface): Promise<ByteRange[]> {
  const { sizeBytes, sectorBytes } = surface.geometry;
  const all = surface.zones?.writable ?? [between(0, sizeBytes)];
  if (method !== 'quick-destroy') return all;

  const unit = surface.zones?.zoneBytes ?? surface.grainBytes;
  const starts = [
    0,
    Math.max(0, sizeBytes - QUICK_BYTES),
    ...disk.volumes.map((volume) => volume.startBytes),
    ...(await readPartitions(byteReader(surface), sizeBytes, sectorBytes)).map(({ offset }) => offset),
  ];
  const windows = starts.map((start) =>
    between(roundDown(start, unit), roundDown(start + QUICK_BYTES + unit - 1, unit)),
  );
  return union(windows).flatMap((window) => inside(all, window));
}
