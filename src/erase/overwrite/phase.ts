import type { Technique } from '../../policy/techniques.ts';
import type { EraseContext, EraseEvent } from '../context.ts';

const PROGRESS_INTERVAL_MS = 200;

type Phase = Omit<Extract<EraseEvent, { type: 'phase' }>, 'type'> & { totalBytes: number };

/** The returned function counts bytes that have been dealt with. */
export function progressOf(
  { emit }: EraseContext,
  totalBytes: number,
  doneBytes = 0,
): (bytes: number) => void {
  let done = doneBytes;
  let toldAtMs = Number.NEGATIVE_INFINITY;
  const advance = (bytes: number): void => {
    done += bytes;
    const nowMs = performance.now();
    if (nowMs - toldAtMs < PROGRESS_INTERVAL_MS && done < totalBytes) return;
    toldAtMs = nowMs;
    emit({ type: 'progress', fraction: done / totalBytes });
  };
  if (totalBytes > 0) advance(0);
  return advance;
}

export function beginPhase(context: EraseContext, phase: Phase, doneBytes = 0): (bytes: number) => void {
  context.emit({ type: 'phase', ...phase });
  return progressOf(context, phase.totalBytes, doneBytes);
}

export function beginReadBack(
  context: EraseContext,
  technique: Technique,
  totalBytes: number,
): (bytes: number) => void {
  return beginPhase(context, { phase: 'verifying', technique, pass: null, totalBytes, laterBytes: 0 });
}
