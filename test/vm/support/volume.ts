import { randomBytes } from 'node:crypto';
import { closeSync, mkdtempSync, openSync, readSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { extractFat, makeFat } from '../../../image/media/fat.ts';
import { FAT32_TYPE, readPartitions, SECTOR_BYTES, withPartition } from '../../../image/media/mbr.ts';
import { Tree } from '../../../image/root/tree.ts';
import { MIB } from '../../support/scratch.ts';

/** Makes a stick with one FAT partition that holds `files` ({ path: content }), and returns its file. */
export async function makeVolume(
  dir,
  files = {},
  { name = 'stick.img', label = 'RACKWIPE', sizeBytes = 48 * MIB } = {},
) {
  const content = new Tree(mkdtempSync(join(dir, 'content-')));
  for (const [path, text] of Object.entries(files)) content.write(path, text);
  const file = join(dir, name);
  await makeFat(
    file,
    { label, sizeBytes, serial: randomBytes(4).toString('hex'), contentDir: content.dir },
    MIB,
  );
  const partition = { number: 1, type: FAT32_TYPE, offsetBytes: MIB, sizeBytes };
  writeFileSync(file, withPartition(Buffer.alloc(SECTOR_BYTES), partition), { flag: 'r+' });
  return file;
}

/** The FAT data partition of a stick from `makeVolume`, or of a copy of the ISO. */
export function dataPartition(file) {
  const sector = Buffer.alloc(SECTOR_BYTES);
  const handle = openSync(file, 'r');
  readSync(handle, sector);
  closeSync(handle);
  return readPartitions(sector).find(({ type }) => type === FAT32_TYPE);
}

/** Copies what is on that partition into a new folder beside the file, and returns the folder. */
export async function readVolume(file) {
  const dir = mkdtempSync(join(dirname(file), 'volume-'));
  await extractFat(file, dataPartition(file).offsetBytes, dir);
  return dir;
}
