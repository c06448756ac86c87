import { mkdir, open, stat, truncate, writeFile } from 'node:fs/promises';
import { basename, dirname, resolve } from 'node:path';
import { MIB } from '../../src/common/units.ts';
import { Tree } from '../root/tree.ts';
import { tool } from '../tools.ts';
import { SECTOR_BYTES } from './mbr.ts';

/** FAT32 needs 65,525 clusters. */
const SMALLEST_FAT32_BYTES = 34 * MIB;

interface FatVolume {
  label: string;
  sizeBytes: number;
  /** Eight hex digits. */
  serial: string;
  /** A folder whose contents go on the volume. */
  contentDir: string;
}

/** mtools reads "@@" in a file's name as an offset, so it runs in the file's folder. Other paths must be absolute. */
function mtools(program: string, file: string, offsetBytes: number, args: string[]): Promise<string> {
  const image = `${basename(file)}@@${offsetBytes}`;
  return tool(program, ['-i', image, ...args], { cwd: dirname(file), env: { MTOOLS_SKIP_CHECK: '1' } });
}

/** Makes a new sparse file with a FAT volume at `offsetBytes`. The same input gives the same bytes. */
export async function makeFat(file: string, volume: FatVolume, offsetBytes = 0): Promise<void> {
  await writeFile(file, '');
  await truncate(file, offsetBytes + volume.sizeBytes);
  await mtools('mformat', file, offsetBytes, [
    ...(volume.sizeBytes >= SMALLEST_FAT32_BYTES ? ['-F'] : []),
    ...['-T', String(volume.sizeBytes / SECTOR_BYTES), '-h', '64', '-s', '32'],
    ...['-v', volume.label, '-N', volume.serial, '::'],
  ]);
  // One at a time and sorted: mcopy's own recursion follows the host's directory order.
  for (const path of new Tree(volume.contentDir).paths()) {
    const from = resolve(volume.contentDir, path);
    if ((await stat(from)).isDirectory()) await mtools('mmd', file, offsetBytes, [`::/${path}`]);
    else await mtools('mcopy', file, offsetBytes, [from, `::/${path}`]);
  }
}

/** Copies everything on the FAT volume at `offsetBytes` of a file into a folder. */
export async function extractFat(file: string, offsetBytes: number, dir: string): Promise<void> {
  await mkdir(dir, { recursive: true });
  await mtools('mcopy', file, offsetBytes, ['-s', '-n', '::/', resolve(dir)]);
}

/** Puts a file of the host on the FAT volume at `offsetBytes`, in place of any of that name. */
export async function copyToFat(
  file: string,
  offsetBytes: number,
  from: string,
  name: string,
): Promise<void> {
  await mtools('mcopy', file, offsetBytes, ['-o', resolve(from), `::/${name}`]);
}

/** How many bytes from its start a FAT32 volume uses. What the rest holds does not matter. */
export async function usedFat32Bytes(file: string): Promise<number> {
  const handle = await open(file);
  try {
    const read = async (position: number, length: number): Promise<Buffer> =>
      (await handle.read(Buffer.alloc(length), 0, length, position)).buffer;
    const boot = await read(0, SECTOR_BYTES);
    const clusterBytes = boot.readUInt8(13) * SECTOR_BYTES;
    const reservedBytes = boot.readUInt16LE(14) * SECTOR_BYTES;
    const tableBytes = boot.readUInt32LE(36) * SECTOR_BYTES;
    const table = new Uint32Array((await read(reservedBytes, tableBytes)).buffer);
    // The data area starts with cluster 2.
    const usedClusters = table.findLastIndex((entry) => entry !== 0) - 1;
    return reservedBytes + boot.readUInt8(16) * tableBytes + usedClusters * clusterBytes;
  } finally {
    await handle.close();
  }
}
