// Keeps one row for each disk, through arrivals and departures.
import { log } from '../common/log.ts';
import { formatBytes } from '../common/units.ts';
import type { Disk } from '../disks/disk.ts';
import { isNamedBy } from '../disks/guards/unattended.ts';
import { Departures, likenessOf } from './departures.ts';
import { SpeedHistory } from './speed-history.ts';
import { keyOf, type Row, type RowState, resultOf, rowsIn } from './state.ts';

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

const isExcluded = ({ disk }: Row, exclude: readonly string[]): boolean =>
  exclude.some((entry) => isNamedBy(disk, entry));

interface Moment {
  nowMs: number;
  stage: 'preparation' | 'run' | 'station';
  exclude: readonly string[];
}

export class Roster {
  #rows: Row[] = [];
  readonly #departures = new Departures();
  /** Targets that left before the start and have not returned, by likeness. */
  readonly #lost = new Map<string, Row>();

  get rows(): readonly Row[] {
    return this.#rows;
  }

  /** `reasons` are those for skipping each disk. */
  sync(disks: readonly Disk[], reasons: readonly (string | null)[], moment: Moment): void {
    const keys = new Set(disks.map(keyOf));
    const present = new Map(this.#rows.filter((row) => row.goneAtMs === null).map((row) => [row.key, row]));
    for (const row of present.values()) if (!keys.has(row.key)) this.#depart(row, moment);
    const arrival = moment.stage === 'preparation' ? 'chosen' : 'late';
    for (const [index, disk] of disks.entries()) {
      const reason = reasons[index] ?? null;
      const state: RowState =
        reason === null ? (this.#departures.recall(disk) ?? { kind: arrival }) : { kind: 'skipped', reason };
      const row = present.get(keyOf(disk));
      if (row === undefined) {
        this.#lost.delete(likenessOf(disk));
        this.#rows.push(newRow(disk, state));
        continue;
      }
      if (row.state.kind !== 'running') row.disk = disk;
      if (hasBegun(row) || (reason === null && row.state.kind !== 'skipped')) continue;
      if (row.state.kind === 'held') this.#departures.record(row, false);
      row.state = state;
    }
  }

  /** The targets that an unattended start goes without. Those that have left are listed again. */
  takeMissed(exclude: readonly string[]): Row[] {
    const lost = [...this.#lost.values()].filter((row) => !isExcluded(row, exclude));
    const missed = [...rowsIn(this.#rows, 'late'), ...lost];
    this.#rows.push(...lost);
    this.#lost.clear();
    return missed;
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

  #depart(row: Row, { nowMs, stage, exclude }: Moment): void {
    const { disk, state } = row;
    log.info(`${disk.name}: removed`);
    row.goneAtMs = nowMs;
    row.locating?.abort();
    this.#departures.record(row, isExcluded(row, exclude));
    // People pull USB disks to save them, and a BMC's virtual ones come and go.
    const isBuiltIn = disk.transport !== 'usb' && !disk.removable;
    if (stage === 'preparation' && isBuiltIn && (state.kind === 'chosen' || state.kind === 'late'))
      this.#lost.set(likenessOf(disk), row);
    if (!(stage === 'station' ? state.kind === 'running' : hasBegun(row))) this.#drop(row);
  }

  #drop(row: Row): void {
    this.#rows = this.#rows.filter((other) => other !== row);
  }
}
