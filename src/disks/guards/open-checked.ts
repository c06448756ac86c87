import { accessSync, constants, fstatSync } from 'node:fs';
import { codeOf, messageOf } from '../../common/errors.ts';
import { nodeIdentity, readDiskSequence, readGeometry } from '../../linux/block-device.ts';
import { type DiskHandle, openExclusive } from '../../linux/open-disk.ts';
import { systemFiles } from '../../linux/system-files.ts';
import { isStillPresent } from '../discovery/sysfs.ts';
import type { Disk } from '../disk.ts';
import type { Objection } from './protection.ts';

const BUSY: Objection = {
  guard: 'in-use',
  reason: 'in use: held by the kernel or another program',
  remedy: 'look for a mount in a container, a ZFS pool, or another rackwipe',
};
const DENIED: Objection = { guard: 'unwritable', reason: 'no permission to write it', remedy: 'run as root' };
const CHANGED: Objection = {
  guard: 'identity',
  reason: 'it is no longer the disk that was checked',
  remedy: 'look at the disks again',
};
const OPEN_FAILURES: Record<string, Objection> = { EBUSY: BUSY, EAGAIN: BUSY, EACCES: DENIED, EPERM: DENIED };

function isSameDisk(fd: number, disk: Disk): boolean {
  if (nodeIdentity(fstatSync(fd)) !== disk.node || readGeometry(fd).sizeBytes !== disk.sizeBytes)
    return false;
  if (disk.kind === 'file') return true;
  return (
    (disk.sequence === null || readDiskSequence(fd) === disk.sequence) && isStillPresent(systemFiles, disk)
  );
}

/** Opens exclusively, then makes sure that what is open is the disk that the guards looked at. */
export async function openChecked(disk: Disk, access: 'read' | 'write'): Promise<DiskHandle | Objection> {
  let handle: DiskHandle | undefined;
  let objection = CHANGED;
  try {
    accessSync(disk.path, constants.W_OK);
    handle = await openExclusive(disk.path, access);
    if (handle.useSync((fd) => isSameDisk(fd, disk))) return handle;
  } catch (error) {
    const reason = `cannot be opened for writing (${messageOf(error)})`;
    objection = OPEN_FAILURES[codeOf(error) ?? ''] ?? { guard: 'unwritable', reason, remedy: null };
  }
  await handle?.close();
  return objection;
}
