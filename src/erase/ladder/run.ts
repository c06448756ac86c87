// One firmware command, for the disks that it reaches, and the step that each of them gets for it.
import { messageOf } from '../../common/errors.ts';
import { startStopwatch } from '../../common/stopwatch.ts';
import { plural } from '../../common/text.ts';
import { type Ability, DeadEnd, Interrupted } from '../drives/drive.ts';
import { rescanSize } from '../drives/scsi/rescan.ts';
import { throwIfInterrupted } from '../drives/wait.ts';
import { type Marker, plantMarkers } from '../proof/markers.ts';
import { proveErase } from '../proof/prove.ts';
import type { Member } from './member.ts';
import { beginPhase } from './session.ts';

type Planted = Map<Member, Marker[]>;

/** Markers in every one of the disks, or the reason why not. */
export async function plantInAll(
  members: readonly Member[],
  { technique }: Ability,
): Promise<Planted | string> {
  const planted: Planted = new Map();
  for (const member of members) {
    const { target, host } = member;
    const session = beginPhase([member], 'preparing', technique);
    const planting = await plantMarkers(target.io, session, await host.zonesOf(target));
    if ('refusal' in planting) return `${target.disk.name} takes no markers (${planting.refusal})`;
    planted.set(member, planting.markers);
    if (planting.unwritable === 0) continue;
    const message = `${plural(planting.unwritable, 'place')} took no marker, so only the drive's word covers them.`;
    member.addException({ code: 'unwritable-markers', message });
  }
  return planted;
}

/**
 * Resolves to whether the drive said that it was done. A disk whose markers prove that is finished; without
 * markers none is.
 */
export async function runAbility(
  members: readonly Member[],
  ability: Ability,
  why: string,
  planted: Planted | null,
): Promise<boolean> {
  const { technique } = ability;
  const stop = startStopwatch();
  const session = beginPhase(members, 'erasing', technique);
  session.note(`${technique}: ${why}`);
  const failure = await (async () => {
    throwIfInterrupted(session);
    await ability.run(session);
  })().then(
    () => null,
    (error: unknown) => ({ error }),
  );

  if (failure !== null) {
    const { error } = failure;
    session.note(`${technique}: ${messageOf(error)}`);
    for (const member of members) {
      const written = planted?.get(member)?.length;
      const status = error instanceof Interrupted ? 'interrupted' : 'failed';
      const markers = written === undefined ? null : { written, gone: 0 };
      member.addStep({ technique, status, reason: messageOf(error), ...stop(), markers });
      member.isFinished = error instanceof Interrupted || error instanceof DeadEnd;
    }
    return false;
  }
  if (planted === null) {
    for (const member of members) member.addStep({ technique, status: 'completed', reason: why, ...stop() });
    return true;
  }

  // A format turns protection information off, and Linux asks for it in every read until it looks again.
  if (technique === 'scsi-format')
    for (const { target, host } of members) await rescanSize(target.disk, host);
  const proofs = await Promise.all(
    [...planted].map(async ([member, markers]) => ({
      member,
      ...(await proveErase(member, ability, markers)),
    })),
  );
  // One command, one word: if it left data in one namespace, its word for the spare area is void for all.
  const doubter = proofs.find(({ step }) => step.status === 'failed');
  for (const { member, step, ...readBack } of proofs) {
    const isVoid = doubter !== undefined && step.status === 'completed';
    const verdict = isVoid
      ? { status: 'failed' as const, reason: `on ${doubter.member.target.disk.name}, ${doubter.step.reason}` }
      : {};
    member.addResult({
      ...readBack,
      step: { technique, commands: [], ...stop(), ...step, reason: step.reason || why, ...verdict },
    });
    member.isFinished = step.status === 'interrupted' || doubter === undefined;
    if (doubter === undefined) continue;
    member.context.emit({ type: 'note', message: `${technique}: ${doubter.step.reason}` });
    // A revert rightly keeps the data of a drive that was never locked.
    if (technique !== 'opal-revert') member.distrust = `the drive called ${technique} done when it was not`;
  }
  return true;
}
