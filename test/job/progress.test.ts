import { expect, test } from 'vitest';
import { formatBytes, formatDuration } from '../../src/common/units.ts';
import { ProgressTracker, phaseLabel } from '../../src/job/progress.ts';

test('speed and time left cover the later passes, and show a stall', () => {
  let nowMs = 0;
  const tracker = new ProgressTracker(() => nowMs);
  const phase = { type: 'phase', phase: 'erasing', technique: 'overwrite', totalBytes: 1000 };
  tracker.apply({ ...phase, pass: { number: 1, count: 3 }, laterBytes: 2000 });
  expect(tracker.current).toMatchObject({ fraction: 0, bytesPerSecond: null, secondsLeft: null });
  tracker.apply({ type: 'progress', fraction: 0 });
  nowMs = 2000;
  tracker.apply({ type: 'progress', fraction: 0.5 });
  expect(tracker.current).toMatchObject({ fraction: 0.5, bytesPerSecond: 250, secondsLeft: 10 });
  expect(phaseLabel(tracker.current)).toBe('pass 1/3');

  nowMs = 500_000;
  expect(tracker.current.bytesPerSecond).toBeLessThan(2);
});

test('short phases keep the speed of the one before', () => {
  let nowMs = 0;
  const tracker = new ProgressTracker(() => nowMs);
  for (let number = 1; number <= 10; number++) {
    const laterBytes = (11 - number) * 100 - 100;
    tracker.apply({
      type: 'phase',
      phase: 'erasing',
      technique: 'overwrite',
      pass: { number, count: 10 },
      totalBytes: 100,
      laterBytes,
    });
    nowMs += 100;
  }
  expect(tracker.current.bytesPerSecond).toBeCloseTo(900);
});

test('sizes and times read as people say them', () => {
  expect([0, 999, 999_600, 3_840_755_982_336].map(formatBytes)).toEqual([
    '0 B',
    '999 B',
    '1.00 MB',
    '3.84 TB',
  ]);
  expect([0.4, 59.6, 725, 108_000].map(formatDuration)).toEqual(['0s', '1m 00s', '12m 05s', '30h 00m']);
});
