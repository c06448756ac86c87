// Folds a job's events into what a progress bar, the TUI and the rack dashboard show.
import type { EraseEvent } from '../erase/context.ts';
import type { Report } from '../evidence/report.ts';
import type { JobEvent } from './events.ts';

type PhaseEvent = Extract<EraseEvent, { type: 'phase' }>;

const WINDOW_MS = 10_000;
const SHORTEST_WINDOW_MS = 200;

export interface Progress extends Pick<PhaseEvent, 'technique' | 'pass'> {
  phase: PhaseEvent['phase'] | 'finished';
  /** Of the current phase. Null if the drive does not tell. */
  fraction: number | null;
  bytesPerSecond: number | null;
  /** Of the whole job. */
  secondsLeft: number | null;
  report: Report | null;
}

export class ProgressTracker {
  readonly #now: () => number;
  #phase: PhaseEvent = {
    type: 'phase',
    phase: 'preparing',
    technique: null,
    pass: null,
    totalBytes: null,
    laterBytes: 0,
  };
  #samples: { atMs: number; fraction: number }[] = [];
  #report: Report | null = null;

  /** `now` is a monotonic clock in milliseconds. */
  constructor(now: () => number = () => performance.now()) {
    this.#now = now;
  }

  apply(event: JobEvent): void {
    if (event.type === 'finished') this.#report = event.report;
    if (event.type === 'phase') {
      this.#phase = event;
      this.#samples = [];
    }
    if (event.type === 'progress') {
      const atMs = this.#now();
      this.#samples.push({ atMs, fraction: event.fraction });
      while (this.#samples.length > 2 && atMs - (this.#samples[1]?.atMs ?? atMs) > WINDOW_MS)
        this.#samples.shift();
    }
  }

  get current(): Progress {
    const { phase, technique, pass, totalBytes, laterBytes } = this.#phase;
    const report = this.#report;
    const fraction = this.#samples.at(-1)?.fraction ?? (totalBytes === null ? null : 0);
    const unknown = { bytesPerSecond: null, secondsLeft: null };
    if (report !== null) {
      const done = report.outcome === 'erased' ? 1 : fraction;
      return {
        phase: 'finished',
        technique: report.technique,
        pass: null,
        fraction: done,
        ...unknown,
        report,
      };
    }
    const rate = this.#fractionPerSecond();
    if (rate === null || fraction === null) return { phase, technique, pass, fraction, ...unknown, report };
    const fractionLeft = 1 - fraction + (totalBytes ? laterBytes / totalBytes : 0);
    return {
      phase,
      technique,
      pass,
      fraction,
      bytesPerSecond: totalBytes === null ? null : rate * totalBytes,
      secondsLeft: rate > 0 ? fractionLeft / rate : null,
      report,
    };
  }

  /** Measured up to now, not to the last event, so a disk that stalls shows it. */
  #fractionPerSecond(): number | null {
    const [first] = this.#samples;
    const last = this.#samples.at(-1);
    if (first === undefined || last === undefined || first === last) return null;
    const elapsedMs = this.#now() - first.atMs;
    return elapsedMs < SHORTEST_WINDOW_MS
      ? null
      : (Math.max(0, last.fraction - first.fraction) * 1000) / elapsedMs;
  }
}

/** "pass 2/3", "verifying". */
export function phaseLabel({ phase, pass }: Progress): string {
  return phase === 'erasing' && pass !== null && pass.count > 1 ? `pass ${pass.number}/${pass.count}` : phase;
}
