import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { rackwipe, readReports } from '../../support/cli.ts';
import { diskFile, MIB, SECRET } from '../../support/scratch.ts';
import { readVolume } from './volume.ts';

/** One disk on each bus, full of SECRET, and of a size that is no multiple of a write request. */
export function fullDisks(dir, buses) {
  return buses.map((bus) => ({
    bus,
    serial: `FULL-${bus}`,
    file: diskFile(dir, `${bus}.img`, 6 * MIB + 1536),
  }));
}

/** Expects the disks' data to be gone, and exactly their reports, valid, on the volume. Returns those. */
export async function expectErased(disks, volume) {
  for (const { file } of disks) expect(readFileSync(file).indexOf(SECRET), file).toBe(-1);
  const dir = join(await readVolume(volume), 'reports');
  const reports = readReports(dir);
  expect(
    reports.map(({ disk, outcome, verification }) => [disk.serial, outcome, verification.status]).sort(),
  ).toEqual(disks.map(({ serial }) => [serial, 'erased', 'passed']).sort());
  for (const name of readdirSync(dir).filter((each) => /^wipe-.*\.json$/.test(each))) {
    const { exitCode, stderr } = await rackwipe(['verify-report', '--report', join(dir, name)]);
    expect(exitCode, stderr).toBe(0);
  }
  return reports;
}
