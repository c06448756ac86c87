import type { KioskView, Row } from '../../kiosk/state.ts';
import { resultOf } from '../../kiosk/state.ts';
import { type Line, span } from '../line.ts';
import { headingLine, layOut, rowLines } from './disk-row.ts';
import { inDisplayOrder } from './row-status.ts';

function tally(rows: readonly Row[]): string {
  const counts = new Map<string, number>();
  for (const row of rows) {
    const word = resultOf(row) ?? row.state.kind;
    counts.set(word, (counts.get(word) ?? 0) + 1);
  }
  return [...counts].map(([word, count]) => `${count} ${word === 'failed' ? 'FAILED' : word}`).join(', ');
}

/** Every disk, with or without a second line each. */
export function wholeList(view: KioskView, selected: Row | null, columns: number, isTall: boolean): Line[] {
  if (view.rows.length === 0) return [];
  const layout = layOut(view, columns, isTall);
  return [
    headingLine(layout),
    ...inDisplayOrder(view.rows).flatMap((row) => rowLines(row, view, layout, row === selected)),
  ];
}

/** As many as fit, from the top or down to the selected one, and a count of the rest. */
export function scrolledList(view: KioskView, selected: Row | null, columns: number, rows: number): Line[] {
  const ordered = inDisplayOrder(view.rows);
  const count = Math.max(1, rows - 2);
  const first = Math.max(0, (selected === null ? 0 : ordered.indexOf(selected)) - count + 1);
  const shown = ordered.slice(first, first + count);
  const rest = ordered.filter((row) => !shown.includes(row));
  const layout = layOut(view, columns, false);
  return [
    ...(rows > 2 ? [headingLine(layout)] : []),
    ...shown.flatMap((row) => rowLines(row, view, layout, row === selected)),
    [span(`  and ${rest.length} more (${tally(rest)}): Up and Down scroll`, 'warnText')],
  ];
}
