// Made-up reports of each kind. Their verdicts come from judge, as real ones do.
import { randomUUID } from 'node:crypto';
import { reportSchema } from '../../../src/evidence/report.ts';
import { notVerified } from '../../../src/policy/facts/overwrite.ts';
import { judge } from '../../../src/policy/verdict.ts';
import { NO_LOCK } from '../../support/lock.ts';

export const SIZE = 960_197_124_096;
const TIMING = {
  started_at: '2026-03-02T09:15:00.000Z',
  finished_at: '2026-03-02T09:52:10.000Z',
  duration_seconds: 2230,
};

const health = (hours) => ({
  smart: {
    health: 'passed',
    temperature_c: 34,
    power_on_hours: hours,
    reallocated: 0,
    pending: 0,
    uncorrectable: 0,
  },
  bad_sector_assessment: { level: 'ok', summary: 'no bad sectors' },
});

export const pass = (pattern = '00') => ({ pattern, written_bytes: SIZE, flushed: true, ...TIMING });

export function step(technique, changes = {}) {
  const passes = ['overwrite', 'quick-destroy'].includes(technique) ? [pass()] : [];
  const markers = { written: 32, gone: 32 };
  return {
    technique,
    status: 'completed',
    reason: 'the strongest on offer',
    ...TIMING,
    passes,
    commands: [],
    markers,
    ...changes,
  };
}

export function makeReport({ disk = {}, audit = {}, ...changes } = {}) {
  const facts = {
    version: 1,
    kind: 'wipe-report',
    id: randomUUID(),
    run_id: 'a6a1f0c2-5d0e-4a53-9f5e-0d4a5e8f7b11',
    method: 'auto',
    profile: 'nist-clear',
    required_level: 'none',
    ...TIMING,
    disk: {
      name: 'sdb',
      path: '/dev/sdb',
      kind: 'device',
      vendor: null,
      model: 'EXAMPLE DC960',
      serial: 'S3Z9NB0K123456',
      wwn: '0x5000000000000001',
      firmware_revision: 'FW7Q',
      size_bytes: SIZE,
      logical_sector_bytes: 512,
      physical_sector_bytes: 4096,
      transport: 'sata',
      media: 'ssd',
      ...disk,
    },
    identity_lock: { ...NO_LOCK, expect_serial: 'S3Z9NB0K123456', min_size_bytes: 900e9 },
    audit: {
      operator: 'Operator 7',
      organization: 'Example Corp',
      location: 'DC1/Rack42',
      asset_id: 'ASSET-00912',
      ticket_id: 'CHG-2026-0042',
      ...audit,
    },
    health: { before: health(41234), after: health(41235) },
    steps: [step('overwrite')],
    capacity_bytes: SIZE,
    capabilities: {
      interface: 'ata',
      media: 'ssd',
      techniques: ['ata-sanitize-crypto', 'ata-enhanced-erase'],
      notes: [],
    },
    verification: {
      ...notVerified('sample'),
      status: 'passed',
      read_bytes: SIZE / 128,
      coverage: 1 / 128,
      entropy: 0,
    },
    bad_ranges: [],
    exceptions: [],
    resumed: false,
    clock: { source: 'rtc', trusted: false },
    machine: {
      hostname: 'rackwipe',
      manufacturer: 'Example',
      model: 'Server 640',
      serial: 'MACH123',
      uuid: '4c4c4544-0042-3510-8052-b4c04f4a4e32',
      asset_tag: null,
      board: { manufacturer: 'Example', model: '0W23H8', serial: 'BOARD456' },
      firmware: { vendor: 'Example', version: '2.19.1', date: '2023-06-04' },
      nics: [{ name: 'eth0', mac: '52:54:00:12:34:56' }],
    },
    tool: { name: 'rackwipe', version: '0.1.0', image: '0.1.0 debian 6.12.1' },
    ...changes,
  };
  return reportSchema.parse({ ...facts, ...judge(facts, facts.required_level) });
}

export const failedReport = (count = 3, changes = {}) =>
  makeReport({
    bad_ranges: Array.from({ length: count }, (_, index) => ({
      offset: (index + 1) * 409_600_000,
      length: 4096,
    })),
    ...changes,
  });

export function makeSummary(reports, files, sha256Of) {
  const { run_id, clock, machine, tool } = reports[0];
  const disks = reports.map(({ id, disk, outcome, level, reason }, index) => ({
    ...disk,
    outcome,
    level,
    reason,
    report: { id, file: files[index].name, sha256: sha256Of(files[index].bytes) },
  }));
  const outcome = reports.every((report) => report.outcome === 'erased') ? 'erased' : 'failed';
  return {
    version: 1,
    kind: 'run-summary',
    id: run_id,
    outcome,
    disks,
    warnings: [],
    ...TIMING,
    clock,
    machine,
    tool,
  };
}
