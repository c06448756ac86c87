// SCSI devices by either of their names: /dev/sdX, or the generic /dev/sgN.
import { statSync } from 'node:fs';
import { codeOf, InputError, messageOf } from '../common/errors.ts';
import { formatDeviceNumber } from '../linux/block-device.ts';
import { openReadOnly } from '../linux/open-disk.ts';
import { scsiPort } from '../linux/sg-io.ts';
import { orNull, systemFiles } from '../linux/system-files.ts';
import type { DrivePort, ScsiPort } from '../protocol/ports.ts';
import { devicePath } from './disk.ts';
import { askOnly } from './port.ts';

/** Its folder in sysfs, or null. Asked before any open: merely opening a watchdog or a tape has effects. */
function scsiFolder(path: string): string | null {
  const stats = orNull(() => statSync(path));
  if (!stats?.isBlockDevice() && !stats?.isCharacterDevice()) return null;
  const node = `/sys/dev/${stats.isBlockDevice() ? 'block' : 'char'}/${formatDeviceNumber(stats.rdev)}`;
  const isDisk = stats.isBlockDevice() && systemFiles.resolve(`${node}/device/subsystem`) === '/sys/bus/scsi';
  const isGeneric = systemFiles.resolve(`${node}/subsystem`) === '/sys/class/scsi_generic';
  return isDisk || isGeneric ? `${node}/device` : null;
}

/** The guards know disks by their block device, so /dev/sgN becomes that. Any other path stays. */
export function blockPathOf(path: string): string {
  const folder = scsiFolder(path);
  if (folder === null || !folder.startsWith('/sys/dev/char/')) return path;
  const [name] = systemFiles.list(`${folder}/block`);
  if (name === undefined)
    throw new InputError(`${path} has no block device, so it cannot be checked for use`);
  return devicePath(name);
}

export function requireScsi(port: DrivePort, path: string): ScsiPort {
  if (port.kind !== 'scsi') throw new InputError(`${path} is not a SCSI device`);
  return port.scsi;
}

/** Lends a port that carries only questions. */
export async function withScsiQuestions<T>(path: string, use: (port: ScsiPort) => Promise<T>): Promise<T> {
  if (scsiFolder(path) === null) {
    throw new InputError(
      `${path} ${orNull(() => statSync(path)) ? 'is not a SCSI device' : 'does not exist'}`,
    );
  }
  const handle = await openReadOnly(path).catch((error: unknown) => {
    throw new InputError(
      `cannot open ${path}: ${codeOf(error) === 'EACCES' ? 'run as root' : messageOf(error)}`,
    );
  });
  try {
    return await use(requireScsi(askOnly({ kind: 'scsi', scsi: scsiPort(handle) }), path));
  } finally {
    void handle.close();
  }
}
