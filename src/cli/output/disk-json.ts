import { formatBytes } from '../../common/units.ts';
import { type Disk, toReportDisk } from '../../disks/disk.ts';

/** "ext4, swap", or null. */
export function filesystemTypes({ volumes }: Disk): string | null {
  return [...new Set(volumes.flatMap((volume) => volume.fsType ?? []))].join(', ') || null;
}

/** "12.0 GB free of 250 GB" over the mounted filesystems, or null. */
export function filesystemSpace({ volumes }: Disk): string | null {
  const sum = (key: 'fsSizeBytes' | 'fsAvailableBytes'): number =>
    volumes.reduce((total, volume) => total + (volume[key] ?? 0), 0);
  return sum('fsSizeBytes') === 0
    ? null
    : `${formatBytes(sum('fsAvailableBytes'))} free of ${formatBytes(sum('fsSizeBytes'))}`;
}

/** A disk as list, analysis and preflight print it. */
export function diskJson(disk: Disk): object {
  return {
    ...toReportDisk(disk),
    rotational: disk.media === 'hdd',
    removable: disk.removable,
    read_only: disk.readOnly,
    zoned: disk.zoned,
    other_paths: disk.otherPaths.map(({ path }) => path),
    fs_types: filesystemTypes(disk) ?? '-',
    fs_space: filesystemSpace(disk) ?? '-',
    filesystems: disk.volumes
      .filter((volume) => volume.fsType !== null || volume.mountpoint !== null)
      .map((volume) => ({
        path: volume.path,
        type: volume.fsType,
        label: volume.label,
        uuid: volume.uuid,
        mountpoint: volume.mountpoint,
        size_bytes: volume.fsSizeBytes ?? volume.sizeBytes,
        available_bytes: volume.fsAvailableBytes,
      })),
  };
}
