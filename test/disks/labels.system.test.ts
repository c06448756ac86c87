import { closeSync, openSync, truncateSync, writeSync } from 'node:fs';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { resolveDisks } from '../../src/disks/discovery/resolve.ts';
import { attachLoop } from '../support/loop.ts';
import { diskFile, MIB, scratchDir } from '../support/scratch.ts';

async function formatted(...mkfs) {
  const file = diskFile(scratchDir());
  truncateSync(file, 0);
  truncateSync(file, 128 * MIB);
  await execa(mkfs[0], [...mkfs.slice(1), file]);
  return file;
}

const volumeOf = async (file) => (await resolveDisks([await attachLoop(file)]))[0].volumes[0];

test.each(['Données', 'Архив 1', 'VM-DATA', 'a"b\\c`d'])(
  'the label %s is read as it was written',
  async (label) => {
    expect(await volumeOf(await formatted('mkfs.ext4', '-q', '-L', label))).toMatchObject({ label });
  },
);

const BTRFS = { mkfs: ['mkfs.btrfs', '-q', '-M'], superblockKib: 64 };
const EXT4 = { mkfs: ['mkfs.ext4', '-q'], superblockKib: 1 };

test.each([
  ['vfat', ['mkfs.fat', '-F', '32', '-n'], BTRFS],
  ['vfat', ['mkfs.fat', '-F', '32', '-n'], EXT4],
  ['exfat', ['mkfs.exfat', '-L'], BTRFS],
])("%s on a stick is known beside an earlier filesystem's signature (%#)", async (fsType, mkfs, old) => {
  const [stick, earlier] = [await formatted(...mkfs, 'RACKWIPE'), await formatted(...old.mkfs)];
  const place = [`skip=${old.superblockKib}`, `seek=${old.superblockKib}`];
  await execa('dd', [`if=${earlier}`, `of=${stick}`, 'bs=1k', 'count=4', 'conv=notrunc', ...place]);
  await expect(execa('blkid', ['-p', stick])).rejects.toMatchObject({ stdout: '' });
  expect(await volumeOf(stick)).toMatchObject({ fsType, label: 'RACKWIPE' });
});

test.each([
  ['RACKWIPE', 'vfat'],
  ['EFI', 'linux_raid_member'],
])('FAT labelled %s, with a RAID signature at its end, is %s', async (label, fsType) => {
  const file = await formatted('mkfs.fat', '-n', label);
  const fd = openSync(file, 'r+');
  // The magic number of an md 0.90 superblock.
  writeSync(fd, Buffer.from('fc4e2ba9', 'hex'), 0, 4, 128 * MIB - 65_536);
  closeSync(fd);
  expect((await execa('blkid', ['-p', file])).stdout).toContain('linux_raid_member');
  expect(await volumeOf(file)).toMatchObject({ fsType });
});
