// Getting a drive to where all of it can be written.
import { formatBytes } from '../../common/units.ts';
import { DeadEnd } from '../drives/drive.ts';
import { rescanSataPort, rescanSize } from '../drives/scsi/rescan.ts';
import { throwIfInterrupted } from '../drives/wait.ts';
import { eraseEmmcAreas } from '../emmc-areas.ts';
import type { Member } from './member.ts';
import { runAbility } from './run.ts';
import { beginPhase, sessionOf } from './session.ts';
import { overreach } from './situation.ts';

/** The second is for a drive that refused the first until a sanitize had ended its failure mode. */
const MOST_REFORMATS = 2;

/** Linux and rackwipe both look again. */
export async function refresh(members: readonly Member[]): Promise<void> {
  for (const member of members) {
    await rescanSize(member.target.disk, member.host);
    await member.examine();
  }
}

export async function awaitOtherErases(members: readonly Member[]): Promise<void> {
  for (const member of members) {
    const { awaitOtherErase } = member.drive;
    if (awaitOtherErase === undefined) continue;
    const session = beginPhase(members, 'waiting', null);
    session.note('the drive is already erasing. That is not counted: waiting for it to end');
    await awaitOtherErase(session);
    await refresh(members);
  }
}

export async function recover(members: readonly Member[]): Promise<void> {
  await awaitOtherErases(members);
  const { recover: lift } = members.find(({ drive }) => drive.recover)?.drive ?? {};
  if (lift === undefined) return;
  await lift(sessionOf(members));
  await refresh(members);
}

async function reformat(members: readonly Member[]): Promise<void> {
  const meant = members.filter(
    ({ plan }) => plan.method !== 'crypto-erase' && plan.method !== 'quick-destroy',
  );
  for (const member of meant) {
    const { reformat: ability, notes } = member.drive;
    const tries = member.steps.filter(({ technique }) => technique === 'scsi-format').length;
    if (ability === undefined || tries >= MOST_REFORMATS || member.isFinished) continue;
    const obstacle = overreach(
      ability,
      meant.map(({ drive }) => drive),
    );
    if (obstacle !== null) throw new DeadEnd(`Linux cannot write the drive before a format, but ${obstacle}`);
    await runAbility([member], ability, notes.join(' '), null);
    await refresh(members);
  }
}

/** The rest is no longer hidden from anyone else, so an erase that stops short of it would be no erase. */
async function demandSize(member: Member, sizeBytes: number): Promise<void> {
  const { host, target } = member;
  await rescanSize(target.disk, host);
  if (member.sizeBytes < sizeBytes) await rescanSataPort(target.disk, host);
  if (member.sizeBytes < sizeBytes) {
    throw new DeadEnd(
      `Linux still shows ${member.sizeBytes} of its ${sizeBytes} bytes: restart the machine or replug the drive, and run again`,
    );
  }
  await member.examine();
}

async function unhide(member: Member): Promise<void> {
  const { wholeBytes = 0 } = member.drive;
  if (member.sizeBytes < wholeBytes) await demandSize(member, wholeBytes);
  if (member.drive.unhide === undefined) return;
  const session = sessionOf([member]);
  throwIfInterrupted(session);
  const sizeBytes = await member.drive.unhide(session);
  if (sizeBytes === null) return;
  session.note(`removed a hidden area: the drive now has ${formatBytes(sizeBytes)}`);
  await demandSize(member, sizeBytes);
}

/** Only once it is certain that something will erase these disks. Does nothing that is done already. */
export async function widen(members: readonly Member[]): Promise<void> {
  await reformat(members);
  for (const member of members.filter(({ isFinished }) => !isFinished)) {
    await unhide(member);
    await eraseEmmcAreas(member);
  }
}
