import type { Technique } from '../../policy/techniques.ts';
import type { EraseEvent } from '../context.ts';
import type { Session } from '../drives/drive.ts';
import type { Member } from './member.ts';

const NAP_MS = 250;

type Phase = Extract<EraseEvent, { type: 'phase' }>['phase'];

/** What one command does to several disks goes into the report of each, and interrupting one interrupts all. */
export function sessionOf(members: readonly Member[]): Session {
  const emit = (event: EraseEvent): void => {
    for (const { context } of members) context.emit(event);
  };
  const isInterrupted = (): boolean => members.some(({ context }) => context.signal.aborted);
  let lastProgressMs = Number.NEGATIVE_INFINITY;
  return {
    isInterrupted,
    record(command) {
      for (const member of members) member.record(command);
    },
    note: (message) => emit({ type: 'note', message }),
    progress(fraction) {
      if (performance.now() - lastProgressMs < NAP_MS) return;
      lastProgressMs = performance.now();
      emit({ type: 'progress', fraction });
    },
    async sleep(ms) {
      for (let leftMs = ms; leftMs > 0 && !isInterrupted(); leftMs -= NAP_MS) {
        await members[0]?.host.sleep(Math.min(leftMs, NAP_MS));
      }
    },
  };
}

/** Starts a phase in which the drive, not the host, sets the pace. */
export function beginPhase(members: readonly Member[], phase: Phase, technique: Technique | null): Session {
  for (const member of members) {
    member.current = technique;
    member.context.emit({ type: 'phase', phase, technique, pass: null, totalBytes: null, laterBytes: 0 });
  }
  return sessionOf(members);
}
