import type { Disk } from '../../disks/disk.ts';
import type { Situation } from '../../policy/ladder.ts';
import type { Ability, Drive } from '../drives/drive.ts';

export function situationOf(disk: Disk, drive: Drive, hasUnfinishedOverwrite: boolean): Situation {
  return {
    offers: drive.abilities,
    media: drive.media,
    isBehindUsb: disk.transport === 'usb',
    isHostManaged: disk.zoned === 'host-managed',
    hasUnfinishedOverwrite,
  };
}

/** The parts of a drive that are not among these disks. */
export function unitsBeyond(drives: readonly Drive[]): string[] {
  const others = new Set(drives.flatMap(({ otherUnits }) => otherUnits));
  return [...others].filter((other) => !drives.some(({ unit }) => unit === other));
}

/** A command runs only if every disk in its reach is meant to get it. */
export function overreach({ reach }: Ability, drives: readonly Drive[]): string | null {
  const beyond = reach === 'own' ? [] : unitsBeyond(drives);
  if (beyond.length === 0) return null;
  const verb = reach === 'all' ? 'would' : 'may';
  return `it ${verb} also erase ${beyond.join(' and ')}: erase all of the drive together, with one method`;
}
