import { expect, test } from 'vitest';
import { refuseWiderReach, runPlainSanitize } from '../../src/erase/plain-sanitize.ts';
import { sanitize } from '../../src/protocol/scsi/sanitize.ts';
import { ScsiDrive } from '../drives/index.ts';

function run(drive, { action = 'block', flags = {}, ...watch } = {}) {
  const command = sanitize({ action }, { immediate: true, timeoutMs: 60_000, ...flags });
  return runPlainSanitize(drive, command, {
    early: false,
    descriptorSense: false,
    onProgress: () => {},
    sleep: async () => {},
    ...watch,
  });
}

test.each([false, true])('follows progress to the end (descriptor sense: %s)', async (descriptorSense) => {
  const drive = new ScsiDrive({ unitAttentions: true });
  const seen = [];
  expect(await run(drive, { descriptorSense, onProgress: (fraction) => seen.push(fraction) })).toEqual({
    result: 'completed',
    reply: 'good',
  });
  expect(seen.at(-1)).toBeGreaterThan(0);
  expect(drive.holdsOldData()).toBe(false);
});

test.each([
  ['polled', {}, {}],
  ['polled, and REQUEST SENSE keeps quiet', { quietFailure: true }, {}],
  ['waited for', {}, { immediate: false }],
])('a sanitize that ends in 31/03 has failed: %s', async (_, options, flags) => {
  const end = await run(new ScsiDrive({ sanitizeFailures: 1, ...options }), { flags });
  expect(end).toEqual({ result: 'failed', reply: expect.stringContaining('31/03') });
});

test('failure mode can be left only if the sanitize allowed it', async () => {
  for (const [allowUnrestrictedExit, result] of [
    [true, 'completed'],
    [false, 'failed'],
  ]) {
    const drive = new ScsiDrive({ sanitizeFailures: 1 });
    await run(drive, { flags: { allowUnrestrictedExit } });
    expect((await run(drive, { action: 'exit-failure' })).result).toBe(result);
  }
});

test('an early return claims only the start, and a second sanitize is not taken for accepted', async () => {
  const drive = new ScsiDrive();
  expect((await run(drive, { early: true })).result).toBe('started');
  expect(await run(drive)).toEqual({ result: 'failed', reply: expect.stringContaining('04/1b') });
});

test('a drive that stops answering has an unknown result', async () => {
  const drive = new ScsiDrive();
  const silence = {
    status: 0,
    hostStatus: 1,
    driverStatus: 0,
    sense: Buffer.alloc(0),
    data: Buffer.alloc(0),
  };
  const port = { send: async (command) => (command.cdb[0] === 0x48 ? drive.send(command) : silence) };
  expect((await run(port)).result).toBe('unknown');
});

test.each([
  [['0:0:0:0'], 0, 'allowed'],
  [['0:0:0:0', '0:0:0:1'], 1, 'allowed'],
  [['0:0:0:0', '0:0:0:1'], 0, 'RefusedError'],
  [['0:0:0:0', '0:0:0:1'], 3, 'RefusedError'],
])('on a drive with the units %j, a sanitize whose MLU is %i: %s', async (units, mlu, expected) => {
  const disk = { path: '/dev/sdz', sysfsPath: '/sys/devices/host0/target0:0:0/0:0:0:0/block/sdz' };
  const files = { list: () => units, text: () => 'one model' };
  const data = Buffer.of(0, (mlu << 5) | 3, 0, 0);
  const port = {
    send: async () => ({ status: 0, hostStatus: 0, driverStatus: 0, sense: Buffer.of(), data }),
  };
  const command = sanitize({ action: 'block' }, { immediate: true, timeoutMs: 1 });
  const answer = refuseWiderReach(port, command, disk, files).then(
    () => 'allowed',
    ({ name }) => name,
  );
  expect(await answer).toBe(expected);
});
