import type { Disk } from '../../../disks/disk.ts';
import type { SystemFiles } from '../../../linux/system-files.ts';

/** The sysfs folder of a disk's SCSI target, and the disk's own logical unit in it. */
export function placeInTarget({ sysfsPath }: Disk): { target: string; address: string } | null {
  const [, target, address] = /^(.*\/target[\d:]+)\/([\d:]+)\/block\//.exec(sysfsPath ?? '') ?? [];
  return target && address ? { target, address } : null;
}

/** A dual-actuator drive shows as two logical units of one target, and one command can erase both. */
export function listUnits(disk: Disk, files: SystemFiles): { unit: string; otherUnits: string[] } {
  const place = placeInTarget(disk);
  if (place === null) return { unit: 'the disk', otherUnits: [] };
  const modelOf = (address: string): string | null => files.text(`${place.target}/${address}/model`);
  const nameOf = (address: string): string => `logical unit ${address.split(':').at(-1)}`;
  const others = files
    .list(place.target)
    .filter((entry) => /^[\d:]+$/.test(entry) && entry !== place.address)
    .filter((address) => modelOf(address) === modelOf(place.address));
  return { unit: nameOf(place.address), otherUnits: others.map(nameOf) };
}
