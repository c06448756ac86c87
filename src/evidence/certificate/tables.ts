import { TECHNIQUES } from '../../policy/techniques.ts';
import type { Report } from '../report.ts';
import { durationOf, exactBytes, grouped, timeOf } from './wording.ts';

export interface Table {
  title: string;
  /** Each with its share of the width, in percent. */
  columns: [heading: string, percent: number][];
  rows: string[][];
  /** Says what was left out. */
  remark: string | null;
}

/** Gutmann's 35 fit twice. */
const MAX_PASSES = 70;
const MAX_RANGES = 20;

function table(title: string, columns: Table['columns'], rows: string[][], limit = rows.length): Table {
  const remark =
    rows.length > limit ? `And ${grouped(rows.length - limit)} more, which the JSON report lists.` : null;
  return { title, columns, rows: rows.slice(0, limit), remark };
}

function stepsTable({ steps }: Report): Table {
  return table(
    'Steps',
    [
      ['Technique', 26],
      ['Status', 11],
      ['Started (UTC)', 19],
      ['Took', 9],
      ['Why', 35],
    ],
    steps.map(({ technique, status, started_at, duration_seconds, reason }) => [
      TECHNIQUES[technique].title,
      // The technique's own word. On a failure notice, "completed" alone would read as success.
      status === 'completed' ? 'ran' : status,
      ...(status === 'unavailable' ? ['', ''] : [timeOf(started_at), durationOf(duration_seconds)]),
      reason,
    ]),
  );
}

function passesTable({ steps }: Report): Table {
  return table(
    'Passes',
    [
      ['Pass', 6],
      ['Pattern', 12],
      ['Bytes written', 19],
      ['Started (UTC)', 21],
      ['Finished (UTC)', 21],
      ['Took', 11],
      ['Flushed', 10],
    ],
    steps.flatMap(({ passes }) =>
      passes.map((pass, index) => [
        String(index + 1),
        pass.pattern,
        grouped(pass.written_bytes),
        timeOf(pass.started_at),
        timeOf(pass.finished_at),
        durationOf(pass.duration_seconds),
        pass.flushed ? 'yes' : 'NO',
      ]),
    ),
    MAX_PASSES,
  );
}

function badRangesTable({ bad_ranges: ranges }: Report): Table {
  const total = ranges.reduce((sum, { length }) => sum + length, 0);
  return table(
    `Not written or not verified: ${exactBytes(total)}`,
    [
      ['Range', 12],
      ['First byte', 25],
      ['Last byte', 25],
      ['Bytes', 38],
    ],
    ranges.map(({ offset, length }, index) => [
      `${index + 1} of ${ranges.length}`,
      ...[offset, offset + length - 1, length].map(grouped),
    ]),
    MAX_RANGES,
  );
}

export function tablesOf(report: Report): Table[] {
  return [stepsTable(report), badRangesTable(report), passesTable(report)].filter(
    ({ rows }) => rows.length > 0,
  );
}
