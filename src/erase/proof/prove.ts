// After the drive has said "done": are the markers gone, and does the rest of the disk read as erased?
import type { Step, StepResult } from '../../policy/facts/erase.ts';
import { notVerified } from '../../policy/facts/overwrite.ts';
import { TECHNIQUES } from '../../policy/techniques.ts';
import type { Ability } from '../drives/drive.ts';
import type { Member } from '../ladder/member.ts';
import { beginPhase } from '../ladder/session.ts';
import { readBackByRule } from '../overwrite/assist.ts';
import { overwriteDisk } from '../overwrite/overwrite.ts';
import { learnErasedLook } from './content.ts';
import type { Marker } from './markers.ts';
import { type Search, searchMarkers } from './search.ts';

/** The reason is empty if there is nothing to doubt. */
type Proof = Omit<StepResult, 'step'> & {
  step: Pick<Step, 'status' | 'reason' | 'markers' | 'passes'>;
};

const UNKNOWN_PATTERN = {
  code: 'unknown-pattern',
  message:
    'The erased drive shows no fixed pattern. The read-back shows that it is readable, not what it holds.',
};

const DOUBTS = [
  ['remaining', 'are still there'],
  ['returned', 'gave way to the data that was there before'],
  ['unreadable', 'cannot be read'],
] as const;

function doubtSearch(search: Search, written: number): string | null {
  const [kind, state] = DOUBTS.find(([each]) => search[each].length > 0) ?? [];
  if (kind === undefined) return null;
  const offsets = search[kind];
  return `the drive said it was done, but ${offsets.length} of ${written} markers ${state}, the first at byte ${offsets[0]}`;
}

export async function proveErase(
  member: Member,
  ability: Ability,
  planted: readonly Marker[],
): Promise<Proof> {
  const { target, plan, context } = member;
  const { technique, explainsUnreadable = async () => false } = ability;
  const session = beginPhase([member], 'verifying', technique);
  const search = await searchMarkers(target.io, session, planted, explainsUnreadable);
  const markers = { written: planted.length, gone: search.replacements.length + search.awaitingWrite };
  const blank = {
    verification: notVerified(plan.verifyMode),
    bad_ranges: [],
    exceptions: [],
    resumed: false,
  };
  const conclude = (
    status: Step['status'],
    reason: string,
    rest: Partial<Proof> = {},
    passes: Step['passes'] = [],
  ): Proof => ({
    ...blank,
    ...rest,
    step: { status, reason, markers, passes },
  });

  const doubt = doubtSearch(search, planted.length);
  if (doubt !== null) return conclude('failed', doubt);
  if (search.awaitingWrite > 0) {
    session.note('the erased drive cannot be read until it is written, so it is filled with zeros');
    const { step, verification, bad_ranges } = await overwriteDisk(
      target,
      'zero',
      { ...plan, passes: 1 },
      { ...context, checkpoints: null },
    );
    const reason = step.status === 'completed' ? '' : `filling the erased drive with zeros: ${step.reason}`;
    return conclude(step.status, reason, { verification, bad_ranges }, step.passes);
  }
  if (plan.verifyMode === 'none') return conclude('completed', '');

  const findData = learnErasedLook(search.replacements, TECHNIQUES[technique].restsOn !== undefined);
  const rule = { mode: plan.verifyMode, technique, firstWrong: findData ?? (() => null) };
  const { ending, ...readBack } = await readBackByRule(target, rule, context);
  if (ending.status !== 'completed')
    return conclude(ending.status, `during the read-back: ${ending.reason}`, readBack);
  const { status, first_mismatch_offset: offset } = readBack.verification;
  if (status === 'passed')
    return conclude('completed', '', { ...readBack, exceptions: findData ? [] : [UNKNOWN_PATTERN] });
  const found = offset === null ? 'it cannot be read back' : `data remains at byte ${offset}`;
  return conclude('failed', `the drive said it was done, but ${found}`, readBack);
}
