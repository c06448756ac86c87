// One disk in the list: on one line if the list is long, else with a line of its own for the bar.
import { formatBytes, formatDuration } from '../../common/units.ts';
import type { KioskView, Row } from '../../kiosk/state.ts';
import { cell, type Line, type Span, span, wrap } from '../line.ts';
import { adviceFor, methodOf, statusOf } from './row-status.ts';

const MARK_WIDTH = 2;
const CHECKBOX_WIDTH = 4;
const SIZE_WIDTH = 7;
const PHASE_WIDTH = 10;
/** " 42%  123 MB/s  12m 05s" */
const FIGURES_WIDTH = 23;
const MIN_STATUS_WIDTH = PHASE_WIDTH + FIGURES_WIDTH + 5;

/** A width of 0 leaves the column out. */
interface Columns {
  hasCheckbox: boolean;
  name: number;
  model: number;
  serial: number;
  method: number;
  total: number;
  isTall: boolean;
}

export function layOut(view: KioskView, total: number, isTall: boolean): Columns {
  const widest = (least: number, most: number, text: (row: Row) => string | null): number =>
    Math.min(most, Math.max(least, ...view.rows.map((row) => text(row)?.length ?? 0)));
  const hasCheckbox = view.phase.kind === 'choosing';
  const name = widest(4, 12, (row) => row.disk.name);
  const statusWidth = isTall ? 0 : hasCheckbox || view.phase.kind === 'countdown' ? 14 : MIN_STATUS_WIDTH;
  let room = total - MARK_WIDTH - (hasCheckbox ? CHECKBOX_WIDTH : 0) - name - SIZE_WIDTH - 2 - statusWidth;
  const take = (wanted: number, least: number): number => {
    const width = room - 1 >= least ? Math.min(wanted, room - 1) : 0;
    room -= width === 0 ? 0 : width + 1;
    return width;
  };
  const serial = take(
    widest(6, 24, (row) => row.disk.serial),
    6,
  );
  const wantedMethod = widest(6, 22, (row) => methodOf(row, view));
  const wantedModel = widest(5, 40, (row) => row.disk.model);
  const method = room > wantedMethod + Math.min(wantedModel, 12) + 1 ? take(wantedMethod, 6) : 0;
  return { hasCheckbox, name, serial, method, model: take(wantedModel, 5), total, isTall };
}

function identity(columns: Columns, [name, model, serial, size, method]: readonly string[]): string {
  const cells = [
    cell(name ?? '', columns.name),
    cell(model ?? '', columns.model),
    cell(serial ?? '', columns.serial, 'end'),
    (size ?? '').padStart(SIZE_WIDTH),
    cell(method ?? '', columns.method),
  ];
  return `${cells.filter((text) => text !== '').join(' ')} `;
}

export function headingLine(columns: Columns): Line {
  const indent = ' '.repeat(MARK_WIDTH + (columns.hasCheckbox ? CHECKBOX_WIDTH : 0));
  const titles = identity(columns, ['DISK', 'MODEL', 'SERIAL', 'SIZE', 'METHOD']);
  return [span(`${indent}${titles}${columns.isTall ? '' : 'STATE'}`, 'quiet')];
}

export function statusSpans(row: Row, view: KioskView, width: number): Span[] {
  const { text, detail, style } = statusOf(row, view);
  if (row.state.kind !== 'running')
    return [span(cell(detail === null ? text : `${text}: ${detail}`, width), style)];
  const { fraction, bytesPerSecond, secondsLeft } = row.state.tracker.current;
  const barWidth = Math.max(0, width - PHASE_WIDTH - FIGURES_WIDTH - 1);
  const full = Math.min(barWidth, Math.round(barWidth * (fraction ?? 0)));
  const figures = [
    (fraction === null ? '' : `${Math.floor(100 * fraction)}%`).padStart(5),
    (bytesPerSecond === null ? '' : `${formatBytes(bytesPerSecond)}/s`).padStart(10),
    (secondsLeft === null ? '' : formatDuration(secondsLeft)).padStart(8),
  ];
  return [
    span(cell(text, PHASE_WIDTH), style),
    span('█'.repeat(full), style),
    span('░'.repeat(barWidth - full), 'quiet'),
    span(figures.join(''), 'strong'),
  ];
}

export function rowLines(row: Row, view: KioskView, columns: Columns, isSelected: boolean): Line[] {
  const { disk, state } = row;
  const status = statusOf(row, view);
  const isEnded = state.kind === 'done' || state.kind === 'refused';
  const style = isEnded ? status.style : state.kind === 'skipped' ? 'quiet' : 'strong';
  const box = state.kind === 'skipped' ? '    ' : state.kind === 'chosen' ? '[X] ' : '[ ] ';
  const mark = `${isSelected ? '>' : ' '}${row.locating === null ? ' ' : '*'}${columns.hasCheckbox ? box : ''}`;
  const facts = identity(columns, [
    disk.name,
    disk.model ?? '-',
    disk.serial ?? '-',
    disk.sizeBytes === 0 ? '-' : formatBytes(disk.sizeBytes),
    methodOf(row, view),
  ]);
  const first = span(mark + facts, isSelected ? 'bar' : style);
  if (!columns.isTall) return [[first, ...statusSpans(row, view, columns.total - first.text.length)]];

  const indent = ' '.repeat(mark.length + 2);
  const width = columns.total - indent.length - 1;
  const tag = row.fields.asset_id === undefined ? [] : [span(`tag ${row.fields.asset_id}`, first.style)];
  if (state.kind === 'running')
    return [
      [first, ...tag],
      [span(indent), ...statusSpans(row, view, width)],
    ];
  const sentence = status.detail === null ? status.text : `${status.text}: ${status.detail}`;
  const texts = [
    ...wrap(sentence, width).slice(0, 3),
    ...wrap(adviceFor(row, view) ?? '', width).filter(Boolean),
  ];
  return [[first, ...tag], ...texts.map((text) => [span(indent + text, status.style)])];
}
