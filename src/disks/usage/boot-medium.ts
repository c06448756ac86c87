// The image runs from RAM, so nothing holds its medium: it has to be recognised.
import { type Disk, isArrayLun, isNetworkDisk, type Volume } from '../disk.ts';
import type { Usage } from './snapshot.ts';

/** The image's boot menu passes the UUID of its filesystem here, and the PXE server passes `network`. */
export const BOOT_MEDIUM_ARGUMENT = 'rackwipe.boot_medium';
export const EVIDENCE_LABEL = 'RACKWIPE';
export const IMAGE_LABEL = 'RACKWIPE_BOOT';
const VENTOY_LABEL = 'VTOYEFI';

/** From the x86 boot protocol's table of loader ids: iPXE and QEMU, which boot from no disk. */
const DISKLESS_LOADERS = [0x4, 0xb];

export function hasLabel(disk: Disk, label: string): boolean {
  return disk.volumes.some((volume) => volume.label?.toUpperCase() === label);
}

/** The volume to mount for settings and evidence. Never one on shared storage: another machine may have it mounted. */
export function evidenceVolume(disk: Disk): Volume | undefined {
  if (isNetworkDisk(disk) || isArrayLun(disk)) return undefined;
  return disk.volumes.findLast(({ label }) => label?.toUpperCase() === EVIDENCE_LABEL);
}

function carriesImage(disk: Disk, { kernelArguments }: Usage): boolean {
  const uuid = kernelArguments.get(BOOT_MEDIUM_ARGUMENT);
  return (
    hasLabel(disk, IMAGE_LABEL) || disk.volumes.some((volume) => volume.uuid !== null && volume.uuid === uuid)
  );
}

/** Any copy of the image counts, and any Ventoy stick: nothing tells which of several was booted. */
export function isBootMedium(disk: Disk, usage: Usage): boolean {
  return carriesImage(disk, usage) || hasLabel(disk, VENTOY_LABEL);
}

function bootedWithoutDisk({ files, kernelArguments }: Usage): boolean {
  const medium = kernelArguments.get(BOOT_MEDIUM_ARGUMENT);
  if (medium !== undefined) return medium === 'network';
  return DISKLESS_LOADERS.includes(Number(files.text('/proc/sys/kernel/bootloader_type')) >> 4);
}

/** Whether the system came from somewhere known. `media` are all disks and optical drives. */
export function isBootSourceKnown(media: readonly Disk[], usage: Usage): boolean {
  const hasRootDisk = usage.mounts.some(
    ({ node, mountpoint }) => mountpoint === '/' && !node.startsWith('0:'),
  );
  return hasRootDisk || bootedWithoutDisk(usage) || media.some((disk) => isBootMedium(disk, usage));
}
