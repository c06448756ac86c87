import * as z from 'zod';

const count = z.number().nullable();

export const healthSchema = z.object({
  smart: z.object({
    health: z.enum(['passed', 'failed', 'unknown']),
    temperature_c: count,
    power_on_hours: count,
    reallocated: count,
    pending: count,
    uncorrectable: count,
  }),
  bad_sector_assessment: z.object({
    level: z.enum(['ok', 'warn', 'critical', 'unknown']),
    summary: z.string(),
  }),
});
export type Health = z.infer<typeof healthSchema>;
