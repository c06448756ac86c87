import { expect, test, vi } from 'vitest';
import { probePort } from '../../../src/erase/probe.ts';
import { AtaDrive, NvmeDrive } from '../../drives/index.ts';
import { eraseAll, eraseOne, hostFor, isUntouched, SMALL, sent, targetOf } from './bench.ts';

const PSID = 'ABCDEFGH0123456789ABCDEFGH012345';

/** A simulated NVMe drive with Opal set up, and a stand-in for cryptsetup that reverts it. */
function opalDrive({ locked = true, namespaces = 1, ...options } = {}) {
  const drive = new NvmeDrive({
    locked,
    namespaces: Array(namespaces).fill({ sizeBytes: SMALL }),
    ...options,
  });
  let isActive = true;
  const admin = async (command) => {
    if (command.opcode !== 0x82) {
      const reply = await drive.admin(command);
      if (command.opcode === 0x06 && command.cdw10 === 1) reply.data[256] |= 1;
      return reply;
    }
    expect(command).toMatchObject({ cdw10: 0x01000100, cdw11: command.dataInBytes });
    const data = Buffer.alloc(command.dataInBytes);
    data.writeUInt32BE(76);
    data.set([0, 1, 0x10, 12, 0x11], 48);
    data.set([0, 2, 0x10, 12, 0x09 | (isActive ? 2 : 0) | (drive.options.locked ? 4 : 0)], 64);
    return { status: 0, result: 0, data };
  };
  const run = vi.fn(async (_program, _args, { input }) => {
    if (input !== PSID) return { ran: true, exitCode: 2, stdout: input, stderr: 'Incorrect OPAL PSID.' };
    // As on real drives, the data stays if locking was never set up.
    if (isActive) drive.medium.fill(0, drive.medium.sizeBytes, Buffer.alloc(1));
    [isActive, drive.options.locked] = [false, false];
    return { ran: true, exitCode: 0, stdout: '', stderr: '' };
  });
  const target = targetOf(drive);
  target.port.nvme = { admin };
  const erase = (fields) => eraseOne(target, fields, { host: { run } });
  return { drive, target, run, erase };
}

test('a locked drive without a PSID fails, and says where to find one', async () => {
  const { target, erase } = opalDrive();
  expect((await probePort(target.disk, target.port, hostFor([]))).nvme.opal).toBe('locked');
  for (const method of ['auto', 'zero', 'secure-erase']) {
    const result = await erase({ method });
    expect(result).toMatchObject({
      outcome: 'failed',
      reason: expect.stringContaining('PSID from its label'),
    });
    expect(result.codes).toEqual(['opal-locked']);
  }
});

test.each([
  ['auto', 'nvme-sanitize-block'],
  ['opal-revert', 'nvme-sanitize-block'],
  ['zero', 'overwrite'],
])('with its PSID, %s reverts it and then erases it with proof', async (method, technique) => {
  const { target, run, erase } = opalDrive();
  const result = await erase({ method, psid: PSID });
  expect(result).toMatchObject({
    outcome: 'erased',
    ladder: ['opal-revert completed', `${technique} completed`],
  });
  expect(run.mock.calls).toEqual([
    [
      'cryptsetup',
      ['luksErase', '--hw-opal-factory-reset', '--batch-mode', '--key-file=-', target.disk.path],
      expect.objectContaining({ input: PSID }),
    ],
  ]);
  expect(JSON.stringify(result)).not.toContain(PSID);
});

test('a wrong PSID fails, and is in no record even if the program prints it', async () => {
  const psid = 'X'.repeat(32);
  const { drive, erase } = opalDrive();
  const result = await erase({ method: 'opal-revert', psid });
  expect(result).toMatchObject({ outcome: 'failed', reason: expect.stringContaining('Incorrect OPAL PSID') });
  expect(JSON.stringify(result)).not.toContain(psid);
  expect(sent(drive)).toEqual([]);
});

test('a named revert is proven by markers, and is followed by a sanitize if they stay', async () => {
  const { erase } = opalDrive({ locked: false });
  const fields = { method: 'opal-revert', psid: PSID };
  expect(await erase(fields)).toMatchObject({ level: 'clear', ladder: ['opal-revert completed'] });
  expect((await erase(fields)).ladder).toEqual(['opal-revert failed', 'nvme-sanitize-block completed']);
});

test('a named revert without a PSID writes nothing', async () => {
  const { drive, erase } = opalDrive({ locked: false });
  expect((await erase({ method: 'opal-revert' })).reason).toContain('needs the PSID');
  expect(isUntouched(drive)).toBe(true);
});

test('no revert runs while a namespace is not a target', async () => {
  const { run, erase } = opalDrive({ locked: false, namespaces: 2 });
  expect((await erase({ psid: PSID })).steps[0]).toMatchObject({
    technique: 'opal-revert',
    status: 'unavailable',
  });
  expect(run).not.toHaveBeenCalled();
});

test('no revert runs on a drive that does not say which namespaces it has', async () => {
  const { run, erase } = opalDrive({ locked: false, refuses: ['IDENTIFY'] });
  expect((await erase({ psid: PSID })).ladder).toEqual(['opal-revert unavailable', 'overwrite completed']);
  expect(run).not.toHaveBeenCalled();
});

test('the machine is not suspended while that would lock an unlocked drive', async () => {
  const suspend = vi.fn();
  const frozen = new AtaDrive({ sizeBytes: SMALL, sanitize: [], frozen: true });
  await eraseAll([[opalDrive({ locked: false }).target], [targetOf(frozen)]], { suspend });
  expect(suspend).not.toHaveBeenCalled();
});
