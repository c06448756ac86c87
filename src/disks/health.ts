import type { Health } from '../policy/facts/health.ts';
import type { Disk } from './disk.ts';

/** Never rejects, and returns within a bounded time: no data is `unknown`. */
export async function readHealth(_disk: Disk): Promise<Health> {
  return {
    smart: {
      health: 'unknown',
      temperature_c: null,
      power_on_hours: null,
      reallocated: null,
      pending: null,
      uncorrectable: null,
    },
    bad_sector_assessment: { level: 'unknown', summary: 'no health data' },
  };
}
