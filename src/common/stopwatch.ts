export interface Timing {
  started_at: string;
  finished_at: string;
  duration_seconds: number;
}

/** Starts timing. The duration comes from the monotonic clock, so it survives a step of the wall clock. */
export function startStopwatch(): () => Timing {
  const startedAt = new Date().toISOString();
  const startMs = performance.now();
  return () => ({
    started_at: startedAt,
    finished_at: new Date().toISOString(),
    duration_seconds: Math.round(performance.now() - startMs) / 1000,
  });
}
