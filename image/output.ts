import { existsSync } from 'node:fs';
import { mkdir, rename, rm, writeFile } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { InputError } from '../src/common/errors.ts';
import type { Files } from './media/loaders.ts';
import { sha256 } from './tools.ts';

/** The names that say whether an image erases without asking. */
export function imageNames(isArmed: boolean): { iso: string; initramfs: string } {
  const mark = isArmed ? '-ARMED' : '';
  return { iso: `rackwipe${mark}.iso`, initramfs: `initramfs${mark}` };
}

/** The ISO in an image folder. */
export function findIso(dir: string): string {
  const path = [false, true].map((isArmed) => join(dir, imageNames(isArmed).iso)).find(existsSync);
  if (!path) throw new InputError(`${dir} holds no image. Build one with "rackwipe image build".`);
  return path;
}

/** Writes an image folder in place of the image that it held, so that parts of two are never mixed. */
export async function writeImageFolder(dir: string, checksummed: Files, others: Files): Promise<void> {
  const checksums = Object.entries(checksummed).map(([name, content]) => [
    `${name}.sha256`,
    Buffer.from(`${sha256(content)}  ${name}\n`),
  ]);
  const files: Files = { ...checksummed, ...others, ...Object.fromEntries(checksums) };
  const earlier = [
    ...[false, true]
      .flatMap((isArmed) => Object.values(imageNames(isArmed)))
      .flatMap((name) => [name, `${name}.sha256`]),
    'netboot/shimx64.efi',
    'netboot/grubx64.efi',
  ];
  const partial = (name: string): string => join(dir, dirname(name), `.${basename(name)}.partial`);
  try {
    for (const [name, content] of Object.entries(files)) {
      await mkdir(dirname(partial(name)), { recursive: true });
      await writeFile(partial(name), content);
    }
    for (const name of Object.keys(files)) await rename(partial(name), join(dir, name));
    for (const name of earlier.filter((each) => !(each in files))) await rm(join(dir, name), { force: true });
  } finally {
    for (const name of Object.keys(files)) await rm(partial(name), { force: true });
  }
}
