import { companionName } from '../../src/evidence/names.ts';
import type { DiskStatus } from '../../src/policy/rack/messages.ts';
import { headline } from '../../src/policy/verdict.ts';
import { isAlike, lostDisks } from './lost-disks.ts';
import { type HeldReport, isNotErased, type Round } from './record.ts';
import type { DiskView } from './view.ts';

/** Whether the report folder has a file of that name. */
export type IsStored = (name: string) => boolean;

const IDLE = { fraction: null, bytes_per_second: null, seconds_left: null };
const LOST = {
  outcome: 'failed',
  level: 'none',
  reason: 'its erase began, and no run tells of its end',
} as const;

function filesOf(report: HeldReport | undefined, isStored: IsStored): DiskView['files'] {
  if (report === undefined) return {};
  const certificates = (['html', 'pdf'] as const).map(
    (kind) => [kind, companionName(report.file, kind)] as const,
  );
  return { json: report.file, ...Object.fromEntries(certificates.filter(([, name]) => isStored(name))) };
}

function ended(disk: Omit<HeldReport, 'file' | 'sha256'>, files: DiskView['files']): DiskView {
  const { name, model, serial, size_bytes, outcome, level, reason } = disk;
  if (outcome === 'erased' && files.json === undefined)
    return running({ name, model, serial, size_bytes, phase: 'report missing', ...IDLE });
  const status = outcome === 'skipped' ? 'skipped' : headline({ outcome, level });
  return {
    name,
    model,
    serial,
    size_bytes,
    outcome,
    level,
    status,
    reason,
    is_failure: isNotErased(disk),
    ...IDLE,
    files,
  };
}

/** A machine's word that a disk is erased is shown only once the report is here. */
function running({ phase, ...disk }: DiskStatus): DiskView {
  const status = phase.startsWith('ERASED') ? 'sending its report' : phase;
  const is_failure = /^(FAILED|INTERRUPTED|DATA REMAINS)/.test(phase);
  return { ...disk, outcome: null, level: null, status, reason: null, is_failure, files: {} };
}

/** From the summaries, then from reports that no summary has named yet, then from the last heartbeat. Failures first. */
export function diskViews(round: Round, live: readonly DiskStatus[], isStored: IsStored): DiskView[] {
  const isSame = (a: Pick<DiskView, 'name' | 'serial'>, b: Pick<DiskView, 'name' | 'serial'>): boolean =>
    a.name === b.name && a.serial === b.serial;
  const unaccounted = lostDisks(round);
  const rows = round.runs
    .flatMap((run) => run.disks)
    .filter((row) => row.outcome !== 'skipped' || !unaccounted.some((disk) => isAlike(disk, row)));
  // A later run lists the disks of an earlier one as skipped.
  const summarised = rows
    .filter((row) => row.outcome !== 'skipped' || row === rows.find((other) => isSame(row, other)))
    .map((row) =>
      ended(
        row,
        filesOf(
          round.reports.find(({ sha256 }) => sha256 === row.report?.sha256),
          isStored,
        ),
      ),
    );
  // After a power cut, a disk that has a report may be at work again.
  const busy = live.filter(({ phase }) => /^[a-z]/.test(phase));
  const reported = round.reports
    .filter((report) => report === round.reports.findLast((other) => isSame(report, other)))
    .filter(
      (report) => !summarised.some((row) => isAlike(report, row)) && !busy.some((row) => isSame(report, row)),
    )
    .map((report) => ended(report, filesOf(report, isStored)));
  const known = [...summarised, ...reported];
  const others = live.filter((disk) => !known.some((row) => isSame(disk, row))).map(running);
  const lost = unaccounted
    .filter((disk) => ![...reported, ...others].some((row) => isAlike(disk, row)))
    .map((disk) => ended({ ...disk, ...LOST }, {}));
  return [...known, ...others, ...lost].sort(
    (a, b) =>
      Number(b.is_failure) - Number(a.is_failure) || a.name.localeCompare(b.name, 'en', { numeric: true }),
  );
}
