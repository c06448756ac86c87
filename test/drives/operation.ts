/** How long an erase takes: so many progress queries, real time, or until the test calls `finish()`. */
export type Pace = { polls: number } | { ms: number } | 'held';

/** An erase that the firmware is working on. */
export class Operation {
  readonly done: Promise<void>;
  private readonly startedAt = performance.now();
  private polls = 0;
  private ended = false;
  private resolve = () => {};

  constructor(
    readonly kind: 'sanitize' | 'format' | 'security-erase',
    private readonly pace: Pace,
    private readonly complete: () => void,
  ) {
    this.done = new Promise((resolve) => {
      this.resolve = resolve;
    });
    if (pace !== 'held' && 'ms' in pace) setTimeout(() => this.finish(), pace.ms).unref();
  }

  /** Out of 65536, as all three command sets count it. */
  get progress(): number {
    if (this.pace === 'held') return 0x8000;
    const fraction =
      'ms' in this.pace
        ? (performance.now() - this.startedAt) / this.pace.ms
        : this.polls / (this.pace.polls + 1);
    return Math.min(0xfffe, Math.floor(fraction * 0x10000));
  }

  poll(): void {
    this.polls++;
    if (this.pace !== 'held' && 'polls' in this.pace && this.polls > this.pace.polls) this.finish();
  }

  /** For a command that does not return until the erase ends, so that nobody can poll it. */
  wait(): Promise<void> {
    if (this.pace !== 'held' && 'polls' in this.pace) this.finish();
    return this.done;
  }

  finish(): void {
    if (!this.ended) this.complete();
    this.abandon();
  }

  abandon(): void {
    this.ended = true;
    this.resolve();
  }
}
