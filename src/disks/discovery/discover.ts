import type { Disk } from '../disk.ts';
import { type Host, thisHost } from '../host.ts';
import { probeVolumes } from './blkid.ts';
import { diskFromLsblk, type LsblkRow, runLsblk, withLsblk } from './lsblk.ts';
import { mergePaths } from './multipath.ts';
import { isDiskName, readSysfsDisk, scanDisks } from './sysfs.ts';

function merge(disks: readonly Disk[], rows: readonly LsblkRow[]): Disk[] {
  return disks.map((disk) => {
    const row = rows.find(({ kname }) => kname === disk.name);
    return row === undefined ? disk : withLsblk(disk, row);
  });
}

/** Adds filesystems and labels to disks from sysfs. It reads these disks, and no others. */
export async function inspectDisks(disks: readonly Disk[], { run }: Host = thisHost): Promise<Disk[]> {
  if (disks.length === 0) return [];
  const paths = disks.map((disk) => disk.path);
  return probeVolumes(run, merge(disks, await runLsblk(run, paths)));
}

/** Every physical disk. Never a file or a loop device. */
export async function discoverDisks({ files, run }: Host = thisHost): Promise<Disk[]> {
  // sysfs comes first: if a disk is swapped meanwhile, its entry keeps the old sequence and cannot be claimed.
  const scanned = scanDisks(files);
  const rows = await runLsblk(run, []);
  const listedOnly = rows
    .filter((row) => row.type === 'disk' && isDiskName(row.kname))
    .filter((row) => files.resolve(`/sys/block/${row.kname}`) === null)
    .map(diskFromLsblk);
  return mergePaths(await probeVolumes(run, [...merge(scanned, rows), ...listedOnly]));
}

/** CD drives, real and virtual. They are never targets, but one may be the boot medium. */
export function discoverOpticalDrives(host: Host = thisHost): Promise<Disk[]> {
  const names = host.files.list('/sys/block').filter((name) => /^sr\d+$/.test(name));
  return inspectDisks(
    names.flatMap((name) => readSysfsDisk(host.files, name) ?? []),
    host,
  );
}
