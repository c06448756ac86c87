import { accessSync, constants } from 'node:fs';
import { release } from 'node:os';
import { InputError } from '../../common/errors.ts';
import { resolveDisks } from '../../disks/discovery/resolve.ts';
import { toReportDisk } from '../../disks/disk.ts';
import { withReadOnlyDisk } from '../../disks/port.ts';
import { capturing } from '../../erase/capture.ts';
import { probePort, type SanitizeProbe } from '../../erase/probe.ts';
import { readTool } from '../../evidence/provenance.ts';
import { orNull } from '../../linux/system-files.ts';
import type { CommandRecord } from '../../policy/facts/firmware.ts';
import { print, printJson } from './print.ts';
import { printTable } from './table.ts';

function inWords(value: unknown): string {
  if (typeof value === 'boolean') return value ? 'yes' : 'no';
  return Array.isArray(value) ? value.join(', ') || 'none' : String(value ?? 'unknown');
}

function printProbe(probe: SanitizeProbe): void {
  const details = probe.nvme ?? probe.ata ?? probe.scsi ?? probe.emmc ?? {};
  const facts = Object.entries({ interface: probe.interface, ...details });
  const width = Math.max(...facts.map(([name]) => name.length));
  print(
    probe.device,
    ...facts.map(([name, value]) => `  ${name.replaceAll('_', ' ').padEnd(width)}  ${inWords(value)}`),
    '',
  );
  if (probe.techniques.length > 0) {
    printTable(
      ['METHOD', 'LEVEL', 'UNDER AUTO'],
      probe.techniques.map(({ name, level, obstacle }) => [name, level, obstacle ?? 'available']),
    );
    print('');
  }
  print(
    ...probe.notes,
    `Recommended: --method ${probe.recommended_method}, which gives ${probe.expected_level}.`,
  );
}

export async function showProbe(path: string, format: 'text' | 'json' | 'capture'): Promise<void> {
  for (const disk of await resolveDisks([path])) {
    if (orNull(() => accessSync(disk.path, constants.R_OK)) === null) {
      throw new InputError(`no permission to read ${disk.path}: run as root`);
    }
    const commands: CommandRecord[] = [];
    const probe = await withReadOnlyDisk(disk, ({ port }) => probePort(disk, capturing(port, commands)));
    const capture = { disk: toReportDisk(disk), kernel: release(), tool: readTool(), commands };
    if (format === 'text') printProbe(probe);
    else printJson({ version: 1, ...probe, ...(format === 'capture' && { capture }) });
  }
}
