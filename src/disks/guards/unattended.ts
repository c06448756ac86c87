// Which disks the kiosk and auto-nuke take, given that nobody named them.
import { statSync } from 'node:fs';
import { nodeIdentity } from '../../linux/block-device.ts';
import { orNull } from '../../linux/system-files.ts';
import { hasSerial, hasWwn } from '../discovery/resolve.ts';
import { type Disk, isArrayLun, isNetworkDisk } from '../disk.ts';
import { EVIDENCE_LABEL, hasLabel, isBootMedium } from '../usage/boot-medium.ts';
import type { Usage } from '../usage/snapshot.ts';
import { protectionsOf } from './protection.ts';

export interface UnattendedRules {
  /** Serials, WWNs or paths. */
  exclude: readonly string[];
  includeNetwork: boolean;
  /** See `isBootSourceKnown`. */
  isBootSourceKnown: boolean;
}

/** Whether an `exclude` entry means this disk. The path of a partition means its disk. */
export function isNamedBy(disk: Disk, entry: string): boolean {
  const node = entry.startsWith('/') ? orNull(() => nodeIdentity(statSync(entry))) : null;
  return [disk, ...disk.otherPaths].some(
    (path) =>
      path.node === node ||
      hasSerial(path, entry) ||
      hasWwn(path, entry) ||
      [path, ...path.volumes].some((part) => part.path === entry || part.name === entry),
  );
}

/** Why an unattended run leaves this disk alone, or null if it takes it. */
export function whySkipped(disk: Disk, rules: UnattendedRules, usage: Usage): string | null {
  if (isBootMedium(disk, usage)) return 'the boot medium';
  if (hasLabel(disk, EVIDENCE_LABEL)) return `holds the ${EVIDENCE_LABEL} volume`;
  const entry = rules.exclude.find((name) => isNamedBy(disk, name));
  if (entry !== undefined) return `excluded by the settings (${entry})`;
  const [protection] = protectionsOf(disk, usage);
  if (protection !== undefined) return protection.reason;
  if (isNetworkDisk(disk) && !rules.includeNetwork) {
    return `network storage (${disk.transport}), which another machine may use; include_network takes it`;
  }
  if (isArrayLun(disk) && !rules.includeNetwork) {
    return 'a LUN of a SAS array, which another machine may use; include_network takes it';
  }
  if (disk.transport === 'usb' && !rules.isBootSourceKnown)
    return 'USB disk, and the boot medium is not identified';
  if (disk.transport === 'usb' && !disk.isProbed) return 'USB disk whose labels could not be read';
  return null;
}
