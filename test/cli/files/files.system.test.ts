// On a real ext4 image, judged by its raw bytes.
import * as fs from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { rackwipe, readReports } from '../../support/cli.ts';
import { attachLoop, mount } from '../../support/loop.ts';
import { releasedKeys } from '../../support/records.ts';
import { diskFile, KIB, MIB, SECRET, scratchDir } from '../../support/scratch.ts';

const KEPT = Buffer.alloc(64 * KIB, 'keep this file..');

async function filesystem({ sizeBytes = 32 * MIB, options = 'defaults' } = {}) {
  const dir = scratchDir();
  const image = join(dir, 'ext4.img');
  fs.writeFileSync(image, '');
  fs.truncateSync(image, sizeBytes);
  await execa('mkfs.ext4', ['-q', '-b', '4096', image]);
  // No timed journal commit, so that the machine's speed does not decide where blocks go.
  const root = await mount(await attachLoop(image), join(dir, 'mnt'), '-o', `commit=600,${options}`);
  fs.writeFileSync(join(root, 'kept'), KEPT);
  const holdsSecret = async () => {
    await execa('sync', ['-f', root]);
    return fs.readFileSync(image).includes(SECRET);
  };
  const expectOnlyKept = () => {
    expect(fs.readdirSync(root)).toEqual(['kept', 'lost+found']);
    expect(fs.readFileSync(join(root, 'kept')).equals(KEPT)).toBe(true);
  };
  return { dir, root, holdsSecret, expectOnlyKept };
}

test('shred leaves nothing of a folder in the image', async () => {
  const { dir, root, holdsSecret, expectOnlyKept } = await filesystem();
  const top = join(root, 'secret');
  fs.mkdirSync(join(top, 'deep/empty'), { recursive: true });
  for (const size of [0, 17, 4097, 2 * MIB + 33]) diskFile(top, `deep/.${size}\n`, size);
  fs.writeFileSync(Buffer.concat([Buffer.from(`${top}/`), Buffer.of(0xff, 0xfe)]), SECRET);
  // Far larger than the filesystem, and nearly all hole.
  const sparse = diskFile(top, 'sparse', KIB);
  fs.truncateSync(sparse, 1e12);
  fs.appendFileSync(sparse, SECRET);
  expect(await holdsSecret()).toBe(true);

  const result = await rackwipe(['shred', `${top}/`, '--passes', '2', '--remove', '--report-dir', dir]);
  expect(result).toMatchObject({ exitCode: 0, stdout: expect.stringContaining('Overwrote 6 files') });
  expect(await holdsSecret()).toBe(false);
  expectOnlyKept();
  expect(Object.keys(readReports(dir, 'shred')[0])).toEqual(releasedKeys('shred'));
  expect(readReports(dir, 'shred')).toMatchObject([{ version: 1, outcome: 'done', files: 6, removed: 9 }]);
});

test('without --remove the file stays, at its size; hard links and a data journal are warned of', async () => {
  const { root } = await filesystem({ options: 'data=journal' });
  const file = diskFile(root, 'file', 5000);
  fs.linkSync(file, join(root, 'twin'));
  const { exitCode, stderr } = await rackwipe(['shred', file]);
  expect(exitCode).toBe(0);
  expect(stderr).toMatch(/data=journal.*is virtual.*1 other hard link/s);
  expect(fs.readFileSync(file)).toHaveLength(5000);
  expect(fs.readFileSync(file).includes(SECRET)).toBe(false);
});

test('links, pipes and other mounts in a folder are left alone, and the result says so', async () => {
  const { dir, root, holdsSecret } = await filesystem();
  const top = join(root, 'top');
  fs.mkdirSync(top);
  diskFile(top, 'z', KIB);
  fs.symlinkSync('../kept', join(top, 'link'));
  await execa('mkfifo', [join(top, 'pipe')]);
  await mount(root, join(top, 'same-filesystem'), '--bind');
  await mount(join(root, 'kept'), diskFile(top, 'bound-file', 0), '--bind');

  const { exitCode, stdout } = await rackwipe(['shred', 'mnt/top', '--remove', '--json'], { cwd: dir });
  expect(exitCode).toBe(1);
  expect(JSON.parse(stdout)).toMatchObject({ outcome: 'failed', files: 1, problems: { length: 4 } });
  expect(fs.readdirSync(top)).toEqual(['bound-file', 'link', 'pipe', 'same-filesystem']);
  expect(fs.readFileSync(join(root, 'kept')).equals(KEPT)).toBe(true);
  expect(await holdsSecret()).toBe(false);
});

test('one bad path stops shred before any write', async () => {
  const dir = scratchDir();
  const file = diskFile(dir, 'file', SECRET.length);
  fs.symlinkSync(file, join(dir, 'link'));
  expect((await rackwipe(['shred', file, join(dir, 'link')])).exitCode).toBe(3);
  expect((await rackwipe(['shred', file, join(dir, 'gone')])).exitCode).toBe(2);
  expect((await rackwipe(['shred', file, '--passes', '0'])).exitCode).toBe(2);
  expect(fs.readFileSync(file)).toEqual(SECRET);
});

test('wipe-freespace leaves nothing of deleted files, in the blocks that ext4 reserves either', async () => {
  const { root, holdsSecret, expectOnlyKept } = await filesystem();
  const files = Array.from({ length: 90 }, (_, index) =>
    diskFile(root, `old-${index}`, (100 + 3 * index) * KIB),
  );
  await holdsSecret();
  for (const file of files) fs.unlinkSync(file);
  expect(await holdsSecret()).toBe(true);
  const freeBlocks = fs.statfsSync(root).bfree;

  const { exitCode, stdout } = await rackwipe(['wipe-freespace', root, '--passes', '2', '--json']);
  expect(exitCode).toBe(0);
  expect(Object.keys(JSON.parse(stdout))).toEqual(releasedKeys('freespace'));
  expect(JSON.parse(stdout).passes).toHaveLength(2);
  expect(await holdsSecret()).toBe(false);
  expectOnlyKept();
  expect(fs.statfsSync(root).bfree).toBe(freeBlocks);
});

test.each([
  ['SIGINT', 130],
  ['SIGKILL', undefined],
])('the space comes back after %s', async (signal, exitCode) => {
  const { root, expectOnlyKept } = await filesystem({ sizeBytes: 256 * MIB });
  const freeBlocks = fs.statfsSync(root).bfree;
  // A hundred passes: it is still at work however late the signal comes.
  const child = rackwipe(['wipe-freespace', root, '--passes', '100']);
  await expect.poll(() => fs.statfsSync(root).bfree, { interval: 10 }).toBeLessThan(freeBlocks - 256);
  child.kill(signal);
  expect((await child).exitCode).toBe(exitCode);
  expectOnlyKept();
  await execa('sync', ['-f', root]);
  expect(fs.statfsSync(root).bfree).toBe(freeBlocks);
});
