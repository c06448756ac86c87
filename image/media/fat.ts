import { mkdir, readdir, truncate, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { MIB } from '../../src/common/units.ts';
import { Tree } from '../root/tree.ts';
import { tool } from '../tools.ts';
import { SECTOR_BYTES } from './mbr.ts';

/** FAT32 needs 65,525 clusters. */
const SMALLEST_FAT32_BYTES = 34 * MIB;

export interface FatVolume {
  label: string;
  sizeBytes: number;
  /** Eight hex digits. */
  serial: string;
  /** A folder whose contents go on the volume. */
  contentDir: string;
}

/** mtools reads "@@" in a file's name as an offset, so it is given a name without its folder. */
function mtools(program: string, file: string, offsetBytes: number, args: string[]): Promise<string> {
  const image = `${file.slice(dirname(file).length + 1)}@@${offsetBytes}`;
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
    const from = join(volume.contentDir, path);
    const isFolder = await readdir(from).then(Boolean, () => false);
    if (isFolder) await mtools('mmd', file, offsetBytes, [`::/${path}`]);
    else await mtools('mcopy', file, offsetBytes, [from, `::/${path}`]);
  }
}

/** Copies everything on the FAT volume at `offsetBytes` of a file into a folder. */
export async function extractFat(file: string, offsetBytes: number, dir: string): Promise<void> {
  await mkdir(dir, { recursive: true });
  await mtools('mcopy', file, offsetBytes, ['-s', '-n', '::/', dir]);
}
