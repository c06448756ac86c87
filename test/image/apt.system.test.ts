import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Tree } from '../../image/root/tree.ts';
import { sha256 } from '../../image/tools.ts';
import { rackwipe } from '../support/cli.ts';
import { scratchDir } from '../support/scratch.ts';

test('a Debian mirror whose package list is not signed is refused', async () => {
  const dir = scratchDir();
  const mirror = new Tree(join(dir, 'mirror'));
  const packages = 'Package: busybox\nVersion: 1\nArchitecture: amd64\nFilename: busybox.deb\nSize: 0\n\n';
  mirror.write('dists/trixie/main/binary-amd64/Packages', packages);
  mirror.write(
    'dists/trixie/Release',
    `Codename: trixie\nDate: Thu, 01 Jan 2026 00:00:00 UTC\nSHA256:\n ${sha256(packages)} ${packages.length} main/binary-amd64/Packages\n`,
  );
  const folders = ['--out', join(dir, 'out'), '--cache-dir', join(dir, 'cache')];
  // Twice: the first attempt must leave nothing that the second takes for a checked list.
  for (const _ of [1, 2]) {
    const { exitCode, stderr } = await rackwipe([
      'image',
      'build',
      '--mirror',
      `file:${mirror.dir}`,
      ...folders,
    ]);
    expect([exitCode, stderr]).toEqual([1, expect.stringContaining('is not signed')]);
  }
  expect(readdirSync(join(dir, 'out'))).toEqual([]);
});
