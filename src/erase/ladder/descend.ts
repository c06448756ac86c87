// The firmware rungs, for the disks of one drive.
import { type FirmwareTechnique, levelOf } from '../../policy/techniques.ts';
import type { Ability } from '../drives/drive.ts';
import { opalRevert } from '../drives/opal.ts';
import type { Member } from './member.ts';
import { awaitOtherErases, recover, refresh, widen } from './prepare.ts';
import { plantInAll, runAbility } from './run.ts';
import { overreach } from './situation.ts';

const unfinished = (members: readonly Member[]): Member[] => members.filter(({ isFinished }) => !isFinished);

function abilityOf(member: Member | undefined, technique: FirmwareTechnique): Ability | undefined {
  return member?.drive.abilities.find((ability) => ability.technique === technique);
}

function passOver(members: readonly Member[], technique: FirmwareTechnique, reason: string): void {
  for (const member of members) member.addStep({ technique, status: 'unavailable', reason });
}

function whyChosen({ plan, steps, drive }: Member, technique: FirmwareTechnique): string {
  if (plan.method === technique) return 'named by the operator';
  const rank = steps.some(({ status }) => status !== 'completed') ? 'that is left' : 'that the drive has';
  return `the strongest technique ${rank}; it gives ${levelOf(technique, drive.media)}`;
}

/** A PSID is a wish for a revert, whatever the method. Unless it is the method, it only unlocks the drive. */
async function revertOpal(members: readonly Member[]): Promise<void> {
  const named = members.filter(({ plan }) => plan.method === 'opal-revert');
  const meant = members.filter(
    ({ plan, hasUnfinishedOverwrite }) =>
      plan.psid && plan.method !== 'crypto-erase' && !hasUnfinishedOverwrite,
  );
  const [first] = meant;
  passOver(
    named.filter(({ plan }) => !plan.psid),
    'opal-revert',
    "it needs the PSID from the drive's label, as the field psid of a plan",
  );
  let isReverted = false;
  if (first?.plan.psid) {
    const ability = opalRevert(first.target.disk, first.plan.psid, first.host.run);
    const obstacle =
      ability.obstacle ??
      overreach(
        ability,
        meant.map(({ drive }) => drive),
      );
    if (obstacle !== null) passOver(meant, 'opal-revert', obstacle);
    else {
      const planted = meant.every((member) => named.includes(member)) ? await plantInAll(meant, ability) : '';
      isReverted = await runAbility(
        meant,
        ability,
        'a PSID was given',
        typeof planted === 'string' ? null : planted,
      );
      await refresh(unfinished(members));
    }
  }
  for (const member of named) member.isFinished ||= !isReverted;
}

/** `members` are the disks that one command erases; `all`, every disk of the drive that will be erased. */
async function takeRung(
  members: readonly Member[],
  all: readonly Member[],
  technique: FirmwareTechnique,
): Promise<void> {
  for (const isRetry of [false, true]) {
    await widen(all);
    const [first] = members;
    const ability = abilityOf(first, technique);
    if (first === undefined || ability === undefined || members.some(({ isFinished }) => isFinished)) return;
    const planted = await plantInAll(members, ability);
    if (typeof planted !== 'string') {
      await runAbility(members, ability, whyChosen(first, technique), planted);
      return;
    }
    if (isRetry) {
      for (const member of members) {
        member.addStep({ technique, status: 'failed', reason: `nothing proves the erase: ${planted}` });
        member.distrust = planted;
      }
      return;
    }
    // An erase is also the cure for most states in which a drive refuses writes.
    if (!(await runAbility(members, ability, `${planted}, so it is first erased without them`, null))) return;
    await refresh(all);
  }
}

async function considerRung(members: readonly Member[], technique: FirmwareTechnique): Promise<void> {
  const willing = unfinished(members).filter((member) => {
    const rung = member.ladder.find((offer) => offer.technique === technique);
    const obstacle = rung && (rung.obstacle ?? member.distrust);
    if (obstacle) passOver([member], technique, obstacle);
    member.wasFrozen ||= rung?.isFrozen ?? false;
    return obstacle === null;
  });
  const ability = abilityOf(willing[0], technique);
  if (ability === undefined) return;
  const obstacle = overreach(
    ability,
    willing.map(({ drive }) => drive),
  );
  if (obstacle !== null) return passOver(willing, technique, obstacle);

  for (const reached of ability.reach === 'all' ? [willing] : willing.map((member) => [member])) {
    await takeRung(reached, willing, technique);
    if (unfinished(reached).length === 0) continue;
    await refresh(unfinished(members));
    await recover(unfinished(members));
  }
}

/** Leaves unfinished the disks that no firmware technique erased. */
export async function descend(members: readonly Member[]): Promise<void> {
  await awaitOtherErases(members);
  await revertOpal(members);
  await recover(unfinished(members));
  const offers = members.flatMap(({ drive, ladder }) => [...drive.abilities, ...ladder]);
  for (const technique of new Set(offers.map((offer) => offer.technique)))
    await considerRung(members, technique);
}
