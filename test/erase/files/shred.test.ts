import { mkdirSync, readFileSync, renameSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { RefusedError } from '../../../src/common/errors.ts';
import { shred } from '../../../src/erase/files/shred.ts';
import { openShredTarget } from '../../../src/erase/files/shred-target.ts';
import { copyWarnings } from '../../../src/erase/files/storage.ts';
import { diskFile, KIB, MIB, SECRET, scratchDir } from '../../support/scratch.ts';

const isIntact = (path) => readFileSync(path).equals(Buffer.alloc(statSync(path).size, SECRET));
const job = (more) => ({
  passes: 1,
  remove: true,
  signal: new AbortController().signal,
  onWritten() {},
  warn() {},
  ...more,
});

/** `doomed` and `kept` hold the same names, so that a followed link would find them. */
function twins() {
  const dir = scratchDir();
  const names = ['a/1', 'a/2', 'b/1', 'c'];
  for (const top of ['doomed', 'kept']) {
    for (const folder of ['a', 'b']) mkdirSync(join(dir, top, folder), { recursive: true });
    for (const name of names) diskFile(join(dir, top), name, KIB);
  }
  const swap = (name) => {
    renameSync(join(dir, 'doomed', name), join(dir, 'moved'));
    symlinkSync(join(dir, 'kept', name), join(dir, 'doomed', name));
  };
  const isKept = () => names.every((name) => isIntact(join(dir, 'kept', name)));
  return { dir, swap, isKept };
}

test.each(['a/1', 'a/2', 'a', 'b', 'c'])(
  'a link swapped in for %s during the walk is not followed',
  async (name) => {
    const { dir, swap, isKept } = twins();
    let isSwapped = false;
    const onWritten = () => {
      if (!isSwapped) swap(name);
      isSwapped = true;
    };
    const { problems } = await shred([openShredTarget(join(dir, 'doomed')).entry], job({ onWritten }));
    expect(isKept()).toBe(true);
    expect(problems.map(({ path }) => path)).toEqual([join(dir, 'doomed', name)]);
  },
);

test('a link swapped into the path after the check is not followed', async () => {
  const { dir, swap, isKept } = twins();
  const { entry } = openShredTarget(join(dir, 'doomed/a/1'));
  swap('a');
  expect(await shred([entry], job({}))).toMatchObject({ files: 1, removed: 1, problems: [] });
  expect(isKept()).toBe(true);
});

test.each(['a', 'a/', 'a/.', 'a/1', 'a/../c'])('%s is refused when a is a link', (path) => {
  const { dir, swap } = twins();
  swap('a');
  expect(() => openShredTarget(`${dir}/doomed/${path}`)).toThrow(RefusedError);
});

// The check writes nothing; only shred() does.
test.each([
  ['/', 'root folder'],
  ['//.', 'root folder'],
  ['/usr/..', 'root folder'],
  ['/proc/version', "kernel's controls"],
  ['/dev/null', 'a device'],
  ['', 'empty'],
])('the check refuses "%s"', (path, cause) => {
  expect(() => openShredTarget(path)).toThrow(cause);
});

test('an interrupted file is not removed, nor counted', async () => {
  const file = diskFile(scratchDir(), 'file', 3 * MIB);
  const controller = new AbortController();
  const result = await shred(
    [openShredTarget(file).entry],
    job({ signal: controller.signal, onWritten: () => controller.abort() }),
  );
  expect(result).toMatchObject({
    files: 0,
    removed: 0,
    problems: [{ reason: expect.stringContaining('interrupted') }],
  });
  expect(statSync(file).size).toBe(3 * MIB);
});

test('each pass covers the whole file', async () => {
  const file = diskFile(scratchDir(), 'file', MIB + 5);
  let writtenBytes = 0;
  await shred(
    [openShredTarget(file).entry],
    job({ passes: 3, onWritten: (bytes) => (writtenBytes += bytes) }),
  );
  expect(writtenBytes).toBe(3 * (MIB + 5));
});

test.each([
  ['btrfs', '1', ['snapshots keep copies']],
  ['nfs4', '1', ['another program or machine']],
  ['vfat', '0', ['flash']],
  ['vfat', '1', []],
])('warnings for %s on a disk with rotational=%s', (fsType, rotational, expected) => {
  const texts = { '/sys/devices/sdz/sdz1/partition': '1', '/sys/devices/sdz/queue/rotational': rotational };
  const files = { resolve: () => '/sys/devices/sdz/sdz1', text: (path) => texts[path] ?? null };
  expect(copyWarnings({ fsType, mountpoint: '/m', source: 'x', deviceNumber: '8:1' }, files)).toEqual(
    expected.map((words) => expect.stringContaining(words)),
  );
});
