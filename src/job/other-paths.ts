// Two paths were taken for one disk because their ids agree. After the erase, their contents must agree too.
import { within } from '../common/timeout.ts';
import { MIB } from '../common/units.ts';
import type { Disk } from '../disks/disk.ts';
import type { WritableDisk } from '../disks/guards/claim.ts';
import { withReadOnlyDisk } from '../disks/port.ts';
import { alignedBuffer } from '../linux/block-io.ts';

const SAMPLES = 256;
const SAMPLE_SECTORS = 8;
/** A nearly empty md, ZFS or btrfs member is blank in its outermost sectors, but not this far in. */
const END_BYTES = MIB;
const TIMEOUT_MS = 120_000;

function readsAlike({ io }: WritableDisk, path: Disk): Promise<boolean> {
  return withReadOnlyDisk(path, async ({ reader }) => {
    const { sizeBytes, sectorBytes } = io.geometry();
    for (let index = 0; index < SAMPLES; index++) {
      const isEnd = index === 0 || index === SAMPLES - 1;
      const lengthBytes = Math.min(sizeBytes, isEnd ? END_BYTES : SAMPLE_SECTORS * sectorBytes);
      const lastSector = (sizeBytes - lengthBytes) / sectorBytes;
      const offsetBytes = Math.round((lastSector * index) / (SAMPLES - 1)) * sectorBytes;
      const [ours, theirs] = [alignedBuffer(lengthBytes), alignedBuffer(lengthBytes)];
      await Promise.all([io.read(ours, offsetBytes), reader.read(theirs, offsetBytes)]);
      if (!ours.equals(theirs)) return false;
    }
    return true;
  });
}

/** The other paths that do not show what the erased path shows, and so may be disks of their own. */
export async function findUnprovenPaths(target: WritableDisk): Promise<Disk[]> {
  const paths = target.disk.otherPaths;
  const alike = await Promise.all(
    paths.map((path) => within(TIMEOUT_MS, readsAlike(target, path)).catch(() => false)),
  );
  return paths.filter((_, index) => !alike[index]);
}
