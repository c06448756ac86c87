import type { Technique } from '../../policy/techniques.ts';
import type { EraseContext, EraseEvent } from '../context.ts';

const PROGRESS_INTERVAL_MS = 200;

type Phase = Omit<Extract<EraseEvent, { type: 'phase' }>, 'type'> & { totalBytes: number };

/** Announces a phase. The returned function counts bytes that have been dealt with. */
export function beginPhase({ emit }: EraseContext, phase: Phase, doneBytes = 0): (bytes: number) => void {
  let done = doneBytes;
  let toldAtMs = Number.NEGATIVE_INFINITY;
  const advance = (bytes: number): void => {
    done += bytes;
    const nowMs = performance.now();
    if (nowMs - toldAtMs < PROGRESS_INTERVAL_MS && done < phase.totalBytes) return;
    toldAtMs = nowMs;
    emit({ type: 'progress', fraction: done / phase.totalBytes });
  };
  emit({ type: 'phase', ...phase });
  advance(0);
  return advance;
}

export function beginReadBack(
  context: EraseContext,
  technique: Technique,
  totalBytes: number,
): (bytes: number) => void {
  return beginPhase(context, { phase: 'verifying', technique, pass: null, totalBytes, laterBytes: 0 });
}
