import stringWidth from 'string-width';
import { printable } from '../../common/text.ts';
import { type Colour, paint } from './print.ts';

export type Cell = string | null | { text: string; colour: Colour };

const textOf = (cell: Cell): string => printable(typeof cell === 'string' ? cell : (cell?.text ?? '-'));

/** Prints aligned columns to standard output. Null shows as a dash. */
export function printTable(header: readonly string[], rows: readonly (readonly Cell[])[]): void {
  const all: (readonly Cell[])[] = [header.map((text) => ({ text, colour: 'bold' })), ...rows];
  const widths = header.map((_, column) =>
    all.reduce((widest, row) => Math.max(widest, stringWidth(textOf(row[column] ?? null))), 0),
  );
  const lines = all.map((row) =>
    row
      .map((cell, column) => {
        const padding = ' '.repeat((widths[column] ?? 0) - stringWidth(textOf(cell)));
        return paint(textOf(cell), typeof cell === 'object' ? (cell?.colour ?? null) : null) + padding;
      })
      .join('  ')
      .trimEnd(),
  );
  process.stdout.write(`${lines.join('\n')}\n`);
}
