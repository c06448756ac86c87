// Keeps one row for each disk, through arrivals and departures.
import { log } from '../common/log.ts';
import { formatBytes } from '../common/units.ts';
import type { Disk } from '../disks/disk.ts';
import { SpeedHistory } from './speed-history.ts';
import { keyOf, type Row, type RowState, resultOf } from './state.ts';

/** How long a station still shows a disk that was pulled in mid-erase. */
const LINGER_MS = 60_000;
const MAX_LINGERING = 8;

function newRow(disk: Disk, state: RowState): Row {
  const { name, model, serial, sizeBytes } = disk;
  const skipped = state.kind === 'skipped' ? `; skipped: ${state.reason}` : '';
  log.info(
    `${name}: found ${model ?? 'a disk'}, serial ${serial ?? 'unknown'}, ${formatBytes(sizeBytes)}${skipped}`,
  );
  return {
    key: keyOf(disk),
    disk,
    state,
    fields: {},
    examination: null,
    notes: [],
    speeds: new SpeedHistory(),
    locating: null,
    goneAtMs: null,
  };
}

const hasBegun = (row: Row): boolean => row.state.kind === 'running' || resultOf(row) !== null;

export class Roster {
  #rows: Row[] = [];

  get rows(): readonly Row[] {
    return this.#rows;
  }

  /** `reasons` are those for skipping each disk. A disk that has none, and is new, starts in `arrival`. */
  sync(
    disks: readonly Disk[],
    reasons: readonly (string | null)[],
    arrival: 'chosen' | 'late',
    { nowMs, keepsResults }: { nowMs: number; keepsResults: boolean },
  ): void {
    const present = new Map(this.#rows.filter((row) => row.goneAtMs === null).map((row) => [row.key, row]));
    for (const [index, disk] of disks.entries()) {
      const reason = reasons[index] ?? null;
      const state: RowState = reason === null ? { kind: arrival } : { kind: 'skipped', reason };
      const row = present.get(keyOf(disk));
      present.delete(keyOf(disk));
      if (row === undefined) {
        this.#rows.push(newRow(disk, state));
        continue;
      }
      if (row.state.kind !== 'running') row.disk = disk;
      if (!hasBegun(row) && (reason !== null || row.state.kind === 'skipped')) row.state = state;
    }
    for (const row of present.values()) {
      log.info(`${row.disk.name}: removed`);
      row.goneAtMs = nowMs;
      row.locating?.abort();
      if (!(keepsResults ? hasBegun(row) : row.state.kind === 'running')) this.#drop(row);
    }
  }

  /** For a station, whose list would otherwise grow for weeks. */
  forgetDeparted(nowMs: number): void {
    const departed = this.#rows.filter((row) => row.goneAtMs !== null && row.state.kind !== 'running');
    for (const [index, row] of departed.entries()) {
      const isOld = nowMs - (row.goneAtMs ?? nowMs) > LINGER_MS || departed.length - index > MAX_LINGERING;
      // A green row must never stand beside the bay of a disk that has taken its place.
      if (isOld || resultOf(row) === 'erased') this.#drop(row);
    }
  }

  #drop(row: Row): void {
    this.#rows = this.#rows.filter((other) => other !== row);
  }
}
