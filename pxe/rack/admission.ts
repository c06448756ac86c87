// The one decision that arms a machine.
import { isSameName } from '../../src/policy/identity-lock.ts';
import { type Identity, isSameMachine, likeness } from './identity.ts';
import { listingsOf, type MachineList } from './list.ts';
import { isFinished, type MachineRecord } from './record.ts';

type Decision =
  /** `records` are those of this machine, the one that has booted first. It has none on its first visit. */
  | { kind: 'admit'; records: MachineRecord[] }
  | { kind: 'finished'; reason: string }
  | { kind: 'refuse'; reason: string; mayBeAllowed: boolean };

export const FINISHED = 'this machine has finished already. Re-arm it on the dashboard to erase it again';

export function isWanted(
  list: MachineList,
  macs: readonly string[],
  records: readonly MachineRecord[],
): boolean {
  const isChosen = records.some(
    (record) => record.is_rearmed || macs.some((mac) => record.allowed_macs.includes(mac)),
  );
  return isChosen || list.allowsAny || listingsOf(list, macs).length > 0;
}

export function decide(machine: Identity, list: MachineList, all: readonly MachineRecord[]): Decision {
  const records = all
    .filter((record) => isSameMachine(record, machine))
    .sort((a, b) => b.round.boots.length - a.round.boots.length);
  if (records.some(isFinished)) return { kind: 'finished', reason: FINISHED };
  if (!isWanted(list, machine.macs, records))
    return { kind: 'refuse', reason: 'this machine is not listed', mayBeAllowed: true };

  for (const { serial, place } of listingsOf(list, machine.macs)) {
    if (serial === null || (machine.serial !== null && isSameName(serial, machine.serial))) continue;
    const reason = `${place} expects the serial number ${serial}, but this machine has ${machine.serial ?? 'none'}`;
    return { kind: 'refuse', reason, mayBeAllowed: false };
  }
  for (const known of records.length > 0 ? [] : all.filter(isFinished)) {
    const shared = likeness(machine, known, all);
    if (shared === null) continue;
    const reason = `this machine has ${shared} of ${known.macs[0]}, which has finished. Allow it on the dashboard if it is another one`;
    return { kind: 'refuse', reason, mayBeAllowed: true };
  }
  return { kind: 'admit', records };
}
