// A machine's state in one word, from what is stored of it and what was last heard.

import { plural } from '../../src/common/text.ts';
import { formatDuration } from '../../src/common/units.ts';
import { isAlike, lostDisks } from './lost-disks.ts';
import type { Heartbeat, Sighting } from './presence.ts';
import { isFinished, isNotErased, type MachineRecord, missingReports, type Round } from './record.ts';
import type { State } from './view.ts';

/** A kiosk speaks every two seconds. */
const KIOSK_SILENCE_MS = 30_000;
/** A kernel that probes many disks says nothing for minutes. */
const BOOT_SILENCE_MS = 300_000;
/** A heartbeat may be on its way while the summary overtakes it. */
const OVERTAKING_MS = 10_000;

export interface Condition {
  state: State;
  note: string;
}

interface Signs {
  nowMs: number;
  sighting: Sighting | undefined;
  heartbeat: Heartbeat | undefined;
  finishedAtMs: number | undefined;
}

function silent(note: string, ageMs: number): Condition {
  return { state: 'silent', note: `not heard for ${formatDuration(ageMs / 1000)}. Last: ${note}` };
}

/** For a machine that is to be erased, and has not been admitted yet. */
export function beforeAdmission(
  { sighting, nowMs }: Pick<Signs, 'sighting' | 'nowMs'>,
  waiting: string,
): Condition {
  if (sighting === undefined || !sighting.isOffered)
    return { state: 'listed', note: sighting?.note || waiting };
  const ageMs = nowMs - sighting.atMs;
  return ageMs > BOOT_SILENCE_MS ? silent(sighting.note, ageMs) : { state: 'booting', note: sighting.note };
}

function atWork({ heartbeat, nowMs }: Signs, note?: string): Condition {
  if (heartbeat === undefined) return { state: 'silent', note: note ?? 'not heard since the server started' };
  const { status, atMs } = heartbeat;
  const doing = note ?? status?.message ?? 'starting';
  if (nowMs - atMs > KIOSK_SILENCE_MS) return silent(doing, nowMs - atMs);
  const hasBegun = note !== undefined || status?.disks.some((disk) => disk.phase !== 'waiting');
  return { state: hasBegun ? 'erasing' : 'booting', note: doing };
}

function failureOf(round: Round): string | null {
  const { runs, stopped } = round;
  if (runs.length === 0) return stopped;
  const count = runs.flatMap((run) => run.disks).filter(isNotErased).length + lostDisks(round).length;
  if (count > 0) return `${plural(count, 'disk')} not erased`;
  return runs.every((run) => run.outcome === 'erased') ? null : 'no disk was erased';
}

/** The heartbeat, unless it tells of a run that has ended since. */
export function currentHeartbeat(record: MachineRecord, signs: Signs): Heartbeat | undefined {
  const { heartbeat, finishedAtMs = Number.NEGATIVE_INFINITY } = signs;
  if (!isFinished(record)) return record.is_rearmed ? undefined : heartbeat;
  const isLaterRun = heartbeat?.status?.stage === 'erasing' && heartbeat.atMs > finishedAtMs + OVERTAKING_MS;
  const isUnsummarised = lostDisks(record.round).some((lost) =>
    heartbeat?.status?.disks.some((disk) => isAlike(disk, lost)),
  );
  return isLaterRun || isUnsummarised ? heartbeat : undefined;
}

/** `done` rests on evidence that the server holds, and never on a machine's own word. */
export function conditionOf(record: MachineRecord, signs: Signs): Condition {
  const { round } = record;
  if (record.is_rearmed) return beforeAdmission(signs, 're-armed: it is erased at its next network boot');
  if (round.boots.length === 0)
    return beforeAdmission(signs, 'allowed: it is erased at its next network boot');
  if (!isFinished(record)) return signs.sighting?.isOffered ? beforeAdmission(signs, '') : atWork(signs);
  if (currentHeartbeat(record, signs) !== undefined) return atWork(signs);
  const failure = failureOf(round);
  if (failure !== null) return { state: 'failed', note: failure };
  const missing = missingReports(round);
  if (missing.length > 0) return atWork(signs, `${plural(missing.length, 'report')} still to arrive`);
  const disks = round.runs.flatMap((run) => run.disks);
  const skipped = (round.runs[0]?.disks ?? []).filter((disk) => disk.outcome === 'skipped').length;
  const erased = `${plural(disks.filter((disk) => disk.outcome === 'erased').length, 'disk')} erased`;
  return { state: 'done', note: skipped === 0 ? erased : `${erased}, ${skipped} skipped` };
}
