import { execFileSync } from 'node:child_process';
import { existsSync, lstatSync, readdirSync, readlinkSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { orNull } from '../../src/linux/system-files.ts';
import { writeSysfs } from '../../src/linux/write-sysfs.ts';
import { MIB, scratchDir } from '../support/scratch.ts';

test('the file is opened for writing alone, as a write-only attribute demands', async () => {
  const path = join(scratchDir(), 'rescan');
  execFileSync('mkfifo', [path]);
  // More than a pipe holds, so the writer's descriptor stays open until it is drained.
  const writing = writeSysfs(path, '1'.repeat(2 * MIB));
  const reader = await open(path, 'r');
  await reader.read(Buffer.alloc(1));
  const modes = readdirSync('/proc/self/fd')
    .map((fd) => `/proc/self/fd/${fd}`)
    .filter((link) => orNull(() => readlinkSync(link)) === path)
    .map((link) => lstatSync(link).mode & 0o600);
  await reader.readFile();
  await Promise.all([writing, reader.close()]);
  expect(modes.sort()).toEqual([0o200, 0o400]);
});

test('a missing attribute is neither created nor an error', async () => {
  const path = join(scratchDir(), 'rescan');
  await writeSysfs(path, '1');
  expect(existsSync(path)).toBe(false);
});
