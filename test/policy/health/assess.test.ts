import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { healthSchema } from '../../../src/policy/facts/health.ts';
import { assessHealth } from '../../../src/policy/health/assess.ts';
import { readSmartctl } from '../../../src/policy/health/smartctl.ts';
import { samplePath } from '../../support/samples.ts';

const sample = (name) => JSON.parse(readFileSync(samplePath(`smartctl/${name}.json`), 'utf8'));
const assess = (json) => assessHealth(readSmartctl(json)!);
const levelOf = (json) => assess(json).bad_sector_assessment.level;
const ata = (...table) => ({ smart_status: { passed: true }, ata_smart_attributes: { table } });
const row = (id, name, value, string = String(value)) => ({ id, name, raw: { value, string } });

// Level, status, temperature, hours, reallocated, pending, uncorrectable.
const SAMPLES = {
  HITACHI_H109060SESUN600G_10: ['ok', 'passed', 26, 22364, 0, null, 0],
  'nvme-null-Micron_7450_MTFDKCC3T2TFS-nvme1': ['ok', 'passed', 33, 2884, null, null, 0],
  'nvme-null-SAMSUNG_MZQL23T8HCLS-00A07-nvme9': ['ok', 'passed', 22, 4369, null, null, 0],
  'sat-Samsung_based_SSDs-SAMSUNG_MZ7LH480HAHQ-00005-sda': ['ok', 'passed', 26, 7753, 0, 0, 0],
  'scan-megaraid': ['unknown', 'unknown', null, null, null, null, null],
  'smart-ata-failed-scrutiny': ['ok', 'passed', 33, 19497, 0, null, 0],
  'smart-ata-full': ['ok', 'passed', 36, 14551, 0, null, 0],
  'smart-ata': ['ok', 'passed', 32, 1730, 0, 0, 0],
  'smart-fail': ['unknown', 'unknown', null, null, null, null, null],
  'smart-fail2': ['critical', 'failed', 25, 65592, 1975, 8, 0],
  'smart-megaraid0': ['ok', 'passed', 36, 37787, 0, 0, 0],
  'smart-nvme-failed': ['critical', 'passed', 35, 12798, null, null, 7],
  'smart-nvme': ['ok', 'passed', 36, 2401, null, null, 0],
  'smart-nvme2': ['ok', 'passed', 38, 6487, null, null, 0],
  'smart-raid': ['unknown', 'unknown', null, null, null, null, null],
  'smart-sat': ['ok', 'unknown', 29, 2725, 0, 0, 0],
  'smart-scsi': ['critical', 'passed', 34, 43549, 56, null, 0],
  'smart-scsi2': ['ok', 'passed', 31, 5675, 0, null, 0],
};

test.each(Object.entries(SAMPLES))('%s', (name, expected) => {
  const { smart, bad_sector_assessment } = healthSchema.parse(assess(sample(name)));
  expect([bad_sector_assessment.level, ...Object.values(smart)]).toEqual(expected);
});

test('pending sectors alone are a warning, on ATA and SAS', () => {
  expect(assess(ata(row(197, 'Current_Pending_Sector', 1))).bad_sector_assessment).toEqual({
    level: 'warn',
    summary: '1 pending sector',
  });
  expect(levelOf({ scsi_grown_defect_list: 0, scsi_pending_defects: { count: 3 } })).toBe('warn');
});

test('uncorrectable errors are critical, wherever they are counted', () => {
  const reported = ata(row(187, 'Reported_Uncorrect', 4), row(198, 'Offline_Uncorrectable', 0));
  expect(assess(reported).smart.uncorrectable).toBe(4);
  const counters = { read: { total_uncorrected_errors: 1 }, verify: { total_uncorrected_errors: 2 } };
  expect(assess({ scsi_error_counter_log: counters }).bad_sector_assessment).toEqual({
    level: 'critical',
    summary: '3 uncorrectable errors',
  });
});

test('a reused attribute id, or a packed raw value, is not taken for bad sectors', () => {
  expect(
    levelOf(ata(row(5, 'Reallocated_Sector_Ct', 2 ** 32, '0 (0 1)'), row(198, 'Host_Reads_GiB', 9000))),
  ).toBe('ok');
});

test('a failure counts without any counter, and a pass does not', () => {
  expect(levelOf({ smart_status: { passed: false } })).toBe('critical');
  expect(levelOf({ smart_status: { passed: true } })).toBe('unknown');
  const worn = { ...row(177, 'Wear_Leveling_Count', 1), when_failed: 'now', flags: { prefailure: true } };
  expect(levelOf(ata(worn))).toBe('critical');
  const readOnly = assess({ nvme_smart_health_information_log: { critical_warning: 8, media_errors: 0 } });
  expect(readOnly.bad_sector_assessment.summary).toBe(
    'the drive says that it is failing; it has become read-only',
  );
});

test('a field of any other shape hides nothing else', () => {
  const failing = sample('smart-fail2');
  const keys = fc.constantFrom(
    'smartctl',
    'temperature',
    'power_on_time',
    'smart_status',
    'scsi_error_counter_log',
  );
  fc.assert(
    fc.property(keys, fc.jsonValue(), (key, value) => {
      expect(healthSchema.parse(assess({ ...failing, [key]: value })).smart.reallocated).toBe(1975);
    }),
  );
});

test.each([null, [], 7, {}, { blockdevices: [] }])("%j is not smartctl's", (json) => {
  expect(readSmartctl(json)).toBeNull();
});

test('quoted numbers are read as numbers', () => {
  const quoted = JSON.parse(JSON.stringify(sample('smart-fail2')), (_, value) =>
    typeof value === 'number' ? String(value) : value,
  );
  expect(assess(quoted)).toEqual(assess(sample('smart-fail2')));
});

test("attribute 5 counts under smartctl's misspelt name for it too", () => {
  const table = [{ id: 5, name: 'Retried_Blk_Ct', raw: { value: 3, string: '3' } }];
  expect(readSmartctl({ ata_smart_attributes: { table } }).smart.reallocated).toBe(3);
});
