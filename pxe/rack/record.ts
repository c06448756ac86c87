// What the server remembers of a machine, across its own restarts.
import * as z from 'zod';
import { LEVELS } from '../../src/policy/techniques.ts';
import { OUTCOMES } from '../../src/policy/verdict.ts';
import { identitySchema } from './identity.ts';

/** After this many boots without a result, the machine is taken to be crashing. */
export const MAX_BOOTS = 5;

const optional = z.string().nullable();

/** As reports and run summaries give it. */
export const diskSchema = z.object({
  name: z.string(),
  model: optional,
  serial: optional,
  size_bytes: z.number(),
});
export type HeldDisk = z.infer<typeof diskSchema>;
export const resultShape = {
  outcome: z.enum([...OUTCOMES, 'skipped']),
  level: z.enum(LEVELS),
  reason: z.string(),
};
const boundFile = z.object({ file: z.string(), sha256: z.string() });

const reportSchema = z.object({ ...boundFile.shape, ...diskSchema.shape, ...resultShape });
export type HeldReport = z.infer<typeof reportSchema>;

export const runSchema = z.object({
  outcome: z.enum(OUTCOMES),
  finished_at: z.string(),
  warnings: z.array(z.string()),
  disks: z.array(z.object({ ...diskSchema.shape, ...resultShape, report: boundFile.nullable() })),
});

/** All from one arming of a machine to the next. */
const roundSchema = z.object({
  boots: z.array(z.object({ id: z.string(), token_sha256: z.string() })),
  /** Why it ended without a run. */
  stopped: optional,
  /** The disks on which any of its boots was heard to be at work. */
  begun: z.array(diskSchema).default([]),
  reports: z.array(reportSchema),
  /** By the name of the summary. */
  runs: z.array(z.object({ file: z.string(), ...runSchema.shape })),
  stored_files: z.number(),
  stored_bytes: z.number(),
});
export type Round = z.infer<typeof roundSchema>;

const recordSchema = z.object({
  id: z.uuid(),
  ...identitySchema.shape,
  /** The cards that the operator saw when pressing Allow. One that the machine names later is not among them. */
  allowed_macs: z.array(z.string()),
  is_rearmed: z.boolean(),
  round: roundSchema,
});
export type MachineRecord = z.infer<typeof recordSchema>;

export const rackFileSchema = z.object({ version: z.literal(1), machines: z.array(recordSchema) });

export function newRound(): Round {
  return { boots: [], stopped: null, begun: [], reports: [], runs: [], stored_files: 0, stored_bytes: 0 };
}

/** A failure counts too, so that a bad disk is not erased in a loop. */
export function isFinished({ round, is_rearmed }: MachineRecord): boolean {
  return !is_rearmed && (round.runs.length > 0 || round.stopped !== null);
}

/** The reports that the round's summaries name, and that the server does not hold with that digest. */
export function missingReports({ runs, reports }: Round): string[] {
  return runs
    .flatMap((run) => run.disks.flatMap((disk) => disk.report ?? []))
    .filter((bound) => !reports.some(({ sha256 }) => sha256 === bound.sha256))
    .map((bound) => bound.file);
}

export function isNotErased({ outcome, level }: Pick<HeldReport, 'outcome' | 'level'>): boolean {
  return outcome !== 'skipped' && (outcome !== 'erased' || level === 'none');
}
