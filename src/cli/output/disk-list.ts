import { formatBytes } from '../../common/units.ts';
import type { SurveyedDisk } from '../../disks/survey.ts';
import type { Health } from '../../policy/facts/health.ts';
import { diskJson, filesystemSpace, filesystemTypes } from './disk-json.ts';
import { print, printJson } from './print.ts';
import { type Cell, printTable } from './table.ts';

const HEADER = [
  'NAME',
  'SIZE',
  'TRANSPORT',
  'MEDIA',
  'VENDOR',
  'MODEL',
  'SERIAL',
  'WWN',
  'SECTORS',
  'FILESYSTEMS',
];
const HEALTH_HEADER = ['SMART', 'TEMP', 'HOURS', 'REALLOCATED', 'PENDING', 'UNCORRECTABLE', 'RISK'];

function healthCells({ smart, bad_sector_assessment: { level } }: Health): Cell[] {
  const counts = [
    smart.temperature_c,
    smart.power_on_hours,
    smart.reallocated,
    smart.pending,
    smart.uncorrectable,
  ];
  return [
    smart.health,
    ...counts.map((count) => count?.toString() ?? null),
    level === 'critical' ? { text: level, colour: 'red' } : level,
  ];
}

function row({ disk, protections, health }: SurveyedDisk): Cell[] {
  return [
    [disk, ...disk.otherPaths].map(({ name }) => name).join('='),
    formatBytes(disk.sizeBytes),
    disk.transport,
    disk.media,
    disk.vendor,
    disk.model,
    disk.serial,
    disk.wwn,
    `${disk.logicalSectorBytes}/${disk.physicalSectorBytes}`,
    [filesystemTypes(disk), filesystemSpace(disk)].filter(Boolean).join('; ') || null,
    ...(health === null ? [] : healthCells(health)),
    protections.length > 0 ? { text: 'yes', colour: 'yellow' } : 'no',
  ];
}

export function printDiskTable(listed: readonly SurveyedDisk[], warnings: readonly string[]): void {
  const hasHealth = listed.some(({ health }) => health !== null);
  if (listed.length === 0) print('No disk was found.');
  else printTable([...HEADER, ...(hasHealth ? HEALTH_HEADER : []), 'PROTECTED'], listed.map(row));
  const notes = [
    ...listed
      .filter(({ protections }) => protections.length > 0)
      .map(
        ({ disk, protections }) =>
          `${disk.name} is protected: ${protections.map(({ reason }) => reason).join('; ')}`,
      ),
    ...warnings,
  ];
  if (notes.length > 0) print('', ...notes);
}

export function printDiskJson(listed: readonly SurveyedDisk[], warnings: readonly string[]): void {
  const disks = listed.map(({ disk, protections, health }) => ({
    ...diskJson(disk),
    protected: protections.length > 0,
    protections,
    ...health,
  }));
  printJson({ version: 1, disks, warnings });
}
