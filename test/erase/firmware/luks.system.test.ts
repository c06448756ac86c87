// crypto-erase through the command, on volumes that the real cryptsetup makes and then tries to open.
import { randomBytes } from 'node:crypto';
import { closeSync, openSync, readFileSync, writeFileSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { rackwipe, readReports } from '../../support/cli.ts';
import { attachLoop } from '../../support/loop.ts';
import { MIB, SECRET, scratchDir } from '../../support/scratch.ts';

const VOLUME_BYTES = 8 * MIB;
const QUICK = ['--pbkdf=pbkdf2', '--pbkdf-force-iterations=1000'];
const LUKS1 = ['--type=luks1'];
const LUKS2 = ['--type=luks2', '--luks2-keyslots-size=1m', '--offset=4096'];

const cryptsetup = (args, options) =>
  execa('cryptsetup', ['--batch-mode', ...args], { input: 'pass', ...options });

function patch(path, offset, bytes) {
  const fd = openSync(path, 'r+');
  writeSync(fd, bytes, 0, bytes.length, offset);
  closeSync(fd);
}

/** Noise stands for the ciphertext, since the host need not have dm-crypt. */
async function volume(options, content = randomBytes(VOLUME_BYTES)) {
  const path = join(scratchDir(), 'disk.img');
  writeFileSync(path, content);
  await cryptsetup(['luksFormat', ...QUICK, ...options, path, '-']);
  return path;
}

async function opens(bytes) {
  const path = join(scratchDir(), 'copy.img');
  writeFileSync(path, bytes);
  return (
    (await cryptsetup(['open', '--test-passphrase', '--key-file=-', path], { reject: false })).exitCode === 0
  );
}

/** A disk full of old data, with a table from sfdisk and these volumes at these offsets in MiB. */
async function partitioned(script, volumes) {
  const path = join(scratchDir(), 'disk.img');
  writeFileSync(path, Buffer.alloc(32 * MIB, SECRET));
  await execa('sfdisk', [path], { input: script });
  for (const [start, file] of Object.entries(volumes)) patch(path, start * MIB, readFileSync(file));
  return path;
}

async function cryptoErase(path, flags = ['--method', 'crypto-erase']) {
  const dir = scratchDir();
  const { exitCode } = await rackwipe([
    'wipe',
    '--device',
    path,
    '--confirm',
    path,
    '--report-dir',
    dir,
    ...flags,
  ]);
  return { exitCode, ...readReports(dir)[0] };
}

test.each([
  ['LUKS1', LUKS1],
  ['LUKS2', LUKS2],
  ['LUKS2 with large headers', [...LUKS2, '--luks2-metadata-size=256k']],
])('%s no longer opens, even with its header put back', async (_, options) => {
  const path = await volume(options);
  const before = readFileSync(path);
  expect(await opens(before)).toBe(true);
  expect(await cryptoErase(path)).toMatchObject({
    exitCode: 0,
    outcome: 'erased',
    level: 'clear',
    technique: 'luks-erase',
    exceptions: [{ code: 'luks-key-copies' }],
  });

  const after = readFileSync(path);
  expect(after.subarray(0, 2 * MIB).equals(Buffer.alloc(2 * MIB))).toBe(true);
  expect(after.subarray(2 * MIB, 7 * MIB).equals(before.subarray(2 * MIB, 7 * MIB))).toBe(true);
  expect((await execa('blkid', ['-p', path], { reject: false })).stdout).toBe('');
  expect(await opens(after)).toBe(false);
  before.copy(after, 0, 0, options === LUKS1 ? 4096 : 32768);
  expect(await opens(after)).toBe(false);
});

test('a 4Kn loop device is erased under the profile', async () => {
  const path = await volume(LUKS2);
  const device = await attachLoop(path, '--sector-size=4096');
  expect(await cryptoErase(device, ['--profile', 'crypto-erase'])).toMatchObject({ outcome: 'erased' });
  expect(await opens(readFileSync(path))).toBe(false);
});

test('the second LUKS2 header is destroyed when the first is already gone', async () => {
  const path = await volume(LUKS2);
  patch(path, 0, Buffer.alloc(4096));
  expect(await opens(readFileSync(path))).toBe(true);
  expect((await cryptoErase(path)).outcome).toBe('erased');
  expect(await opens(readFileSync(path))).toBe(false);
});

test.each([
  ['what the disk held before luksFormat', 'aes', Buffer.alloc(VOLUME_BYTES, SECRET)],
  ['data under the null cipher', 'cipher_null', undefined],
])('%s is overwritten, not taken for ciphertext', async (_, cipher, content) => {
  const path = await volume(LUKS1, content);
  patch(path, 8, Buffer.from(cipher));
  expect(await cryptoErase(path)).toMatchObject({ outcome: 'erased', exceptions: [] });
  expect(readFileSync(path).equals(Buffer.alloc(VOLUME_BYTES))).toBe(true);
});

test.each([
  ['GPT', 'label: gpt\n2MiB,8MiB\n14MiB,8MiB\n'],
  ['MBR with a logical partition', 'label: dos\n2MiB,8MiB\n12MiB,12MiB,E\n14MiB,8MiB\n'],
])('on %s, each volume is destroyed, and old data between them too', async (_, script) => {
  const path = await partitioned(script, { 2: await volume(LUKS1), 14: await volume(LUKS2) });
  const slices = () => [2, 14].map((start) => readFileSync(path).subarray(start * MIB, (start + 8) * MIB));
  expect(await Promise.all(slices().map(opens))).toEqual([true, true]);
  expect(await cryptoErase(path)).toMatchObject({ outcome: 'erased', steps: [{ luks: { volumes: 2 } }] });
  expect(await Promise.all(slices().map(opens))).toEqual([false, false]);
  expect(readFileSync(path).includes(SECRET)).toBe(false);
  expect((await execa('wipefs', [path])).stdout).toBe('');
});

test('an unencrypted partition makes it failed, though the keys are destroyed', async () => {
  const path = await partitioned('label: gpt\n2MiB,8MiB\n14MiB,8MiB\n', { 14: await volume(LUKS2) });
  expect(await cryptoErase(path)).toMatchObject({
    exitCode: 1,
    outcome: 'failed',
    level: 'none',
    reason: expect.stringContaining(`1 unencrypted partition (8.39 MB at byte ${2 * MIB})`),
  });
  expect(await opens(readFileSync(path).subarray(14 * MIB, 22 * MIB))).toBe(false);
});

test('a disk without LUKS fails, and is not written', async () => {
  const path = await partitioned('label: dos\n2MiB,8MiB\n', {});
  const before = readFileSync(path);
  expect(await cryptoErase(path)).toMatchObject({
    exitCode: 1,
    reason: expect.stringContaining('no LUKS header'),
  });
  expect(readFileSync(path).equals(before)).toBe(true);
});
