import type { Disk } from '../../../disks/disk.ts';
import type { EraseHost } from '../../host.ts';
import { placeInTarget } from './units.ts';

/** Has Linux ask a SCSI or ATA disk for its size again. */
export async function rescanSize(disk: Disk, { writeSysfs }: EraseHost): Promise<void> {
  if (disk.commandSet === 'scsi' && disk.sysfsPath !== null)
    await writeSysfs(`${disk.sysfsPath}/device/rescan`, '1');
}

/** libata answers from its own copy of IDENTIFY, which only a scan of the port renews. */
export async function rescanSataPort(disk: Disk, host: EraseHost): Promise<void> {
  const [port, ...address] = placeInTarget(disk)?.address.split(':') ?? [];
  if (disk.transport !== 'sata' || port === undefined) return;
  await host.writeSysfs(`/sys/class/scsi_host/host${port}/scan`, address.join(' '));
  await rescanSize(disk, host);
}
