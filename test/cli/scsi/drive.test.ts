// The decoding commands against a simulated drive.
import { expect, test, vi } from 'vitest';
import { driveSource } from '../../../src/cli/scsi/input.ts';
import { showOpcodes } from '../../../src/cli/scsi/opcodes.ts';
import { showActivation, zoneCommandFrom } from '../../../src/cli/scsi/zone-query.ts';
import { showZones } from '../../../src/cli/scsi/zones.ts';
import { ScsiDrive } from '../../drives/index.ts';

const zoned = () => new ScsiDrive({ zones: { zoneBlocks: 256, conventional: 4, inactive: 2 } });
const activation = (source, options) => showActivation(source, zoneCommandFrom(options), options);

async function json(command, drive, options) {
  const write = vi.spyOn(process.stdout, 'write').mockReturnValue(true);
  try {
    await command(driveSource(drive, '/dev/sdz'), { json: true, inquiry: true, ...options });
    return JSON.parse(write.mock.calls.map(([text]) => text).join(''));
  } finally {
    write.mockRestore();
  }
}

test('opcodes lists commands with their timeouts and masks', async () => {
  const { vendor, commands } = await json(showOpcodes, new ScsiDrive(), { rctd: true, mask: true });
  expect(vendor).toBe('LAB');
  expect(commands.find(({ name }) => name === 'Sanitize, block erase')).toMatchObject({
    opcode: 0x48,
    service_action: 2,
    nominal_seconds: 600,
    recommended_seconds: 3600,
    usage: '48 e2 00 00 00 00 00 00 00 00',
  });
});

test.each([
  [{ opcode: { opcode: 0x48, serviceAction: 2 } }, 'yes'],
  [{ opcode: { opcode: 0x48, serviceAction: null }, sa: 3 }, 'no'],
  [{ opcode: { opcode: 0x48, serviceAction: null } }, 'no'],
  [{ opcode: { opcode: 0x12, serviceAction: null } }, 'yes'],
])('opcodes asks about one command: %j', async (options, supported) => {
  expect((await json(showOpcodes, new ScsiDrive({ sanitize: ['block'] }), options)).supported).toBe(
    supported,
  );
});

test('opcodes lists task management functions', async () => {
  const { functions } = await json(showOpcodes, new ScsiDrive(), { tmf: true, repd: true });
  expect(functions).toHaveLength(6);
  expect(functions).toContainEqual({ name: 'Abort task', timeout_ms: 30_000 });
  expect(functions).toContainEqual({ name: 'Logical unit reset', timeout_ms: 2000 });
});

test("a drive's refusal is given in words", async () => {
  await expect(json(showOpcodes, new ScsiDrive({ opcodeReport: 'none' }), {})).rejects.toThrow(
    'Report supported operation codes failed on /dev/sdz: illegal request: invalid command operation code',
  );
});

test('zones takes a start, a filter and a count', async () => {
  const { zones } = await json(showZones, zoned(), { start: 2000n, report: 5, num: 2 });
  expect(zones.map((zone) => [zone.start_lba, zone.condition])).toEqual([
    [1792, 'full'],
    [2048, 'full'],
  ]);
});

test('statistics and searches go on past one reply', async () => {
  const { statistics } = await json(showZones, zoned(), { statistics: true, maxlen: 256 });
  expect(statistics.map(({ condition, zones }) => [condition, zones])).toEqual([
    ['not write pointer', 4],
    ['full', 58],
    ['inactive', 2],
  ]);
  expect((await json(showZones, zoned(), { find: '!c', maxlen: 128 })).zones[0].start_lba).toBe(1024);
  expect((await json(showZones, zoned(), { find: 'g', maxlen: 512 })).found).toBe(false);
});

test('a query changes nothing, and an activation that the drive turns down fails', async () => {
  const drive = zoned();
  const last = { zone: 62n * 256n, num: 2, other: 1 };
  expect(await json(activation, drive, last)).toMatchObject({ activated: false, zone_count: 2 });
  expect(drive.destructiveCommands).toEqual([]);
  expect((await json(activation, drive, { ...last, activate: true })).activated).toBe(true);
  await expect(json(activation, drive, { ...last, activate: true })).rejects.toThrow('not inactive');
});
