import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { askOnly } from '../../../src/disks/port.ts';
import { capturing } from '../../../src/erase/capture.ts';
import { probePort } from '../../../src/erase/probe.ts';
import { AtaDrive, NvmeDrive, ScsiDrive } from '../../drives/index.ts';
import { rackwipe, readReports } from '../../support/cli.ts';
import { diskFile, scratchDir } from '../../support/scratch.ts';
import { hostFor, isUntouched, SMALL, targetOf } from './bench.ts';

/** Through the port that refuses any command that may change the drive. */
async function probe(drive, records = []) {
  const { disk, port } = targetOf(drive);
  const result = await probePort(disk, capturing(askOnly(port), records), hostFor([]));
  expect(drive.destructiveCommands).toEqual([]);
  return result;
}

test('an NVMe drive tells its techniques, and who else they would hit', async () => {
  expect(await probe(new NvmeDrive({ sanitize: ['crypto'], namespaces: [{}, {}] }))).toMatchObject({
    interface: 'nvme',
    tool_available: true,
    recommended_method: 'nvme-sanitize-crypto',
    expected_level: 'purge',
    techniques: [{ name: 'nvme-sanitize-crypto' }, { name: 'nvme-format', level: 'clear' }],
    nvme: { active_namespaces: [1, 2], sanitize_status: 'never', opal: 'none' },
    ata: null,
    notes: [expect.stringContaining('also has namespace 2')],
  });
});

test('a frozen ATA drive tells its state and its hidden areas', async () => {
  const drive = new AtaDrive({ sizeBytes: SMALL, sanitize: [], frozen: true, hpaSectors: 8, dcoSectors: 16 });
  expect(await probe(drive)).toMatchObject({
    interface: 'ata',
    recommended_method: 'zero',
    techniques: [{ name: 'ata-enhanced-erase', obstacle: expect.stringContaining('frozen') }, {}],
    ata: { frozen: true, locked: false, hpa_hidden_sectors: 8, dco_hidden_sectors: 16 },
  });
  expect(isUntouched(drive)).toBe(true);
});

test('a failed or locked drive is left so', async () => {
  const drive = new AtaDrive({ earlierSanitize: 'failed-unrestricted', lockedWith: 'rackwipe' });
  expect((await probe(drive)).ata).toMatchObject({ locked: true, sanitize_status: 'failed' });
  expect(drive.failureMode).toBe('unrestricted');
});

test('a 520-byte SCSI drive says that it will be formatted', async () => {
  expect(await probe(new ScsiDrive({ sectorBytes: 520 }))).toMatchObject({
    scsi: { sector_bytes: 520, sanitize_actions: ['block', 'crypto', 'overwrite'] },
    notes: [expect.stringContaining('formats it to 512')],
  });
});

test.each([AtaDrive, NvmeDrive, ScsiDrive])('a capture holds every command that was sent', async (Drive) => {
  const [drive, records] = [new Drive(), []];
  await probe(drive, records);
  expect(records).toHaveLength(drive.log.length);
  expect(records.every(({ request, reply }) => request !== '' && reply !== '')).toBe(true);
});

test('the command finds nothing on a disk file, where secure-erase fails without a write', async () => {
  const dir = scratchDir();
  const path = diskFile(dir);
  const before = readFileSync(path);
  const [text, capture, wipe] = await Promise.all([
    rackwipe(['probe-sanitize', '--device', path]),
    rackwipe(['probe-sanitize', '--device', path, '--capture']),
    rackwipe(['wipe', '--device', path, '--confirm', path, '--method', 'secure-erase', '--report-dir', dir]),
  ]);
  expect(text.stdout).toContain('Recommended: --method zero, which gives clear.');
  expect(JSON.parse(capture.stdout)).toMatchObject({
    device: path,
    interface: 'none',
    recommended_method: 'zero',
    nvme: null,
    ata: null,
    capture: { commands: [] },
  });
  expect([wipe.exitCode, readReports(dir)[0].outcome]).toEqual([1, 'failed']);
  expect(readFileSync(path).equals(before)).toBe(true);
});
