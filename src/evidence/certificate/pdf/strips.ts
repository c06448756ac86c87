// A document is a stack of strips across the page. Pages break between strips, so text of any length fits.
import { type Mark, PAGE } from './file.ts';
import { type TextStyle, wrap } from './typeset.ts';

export const MARGIN = 42;
export const WIDTH = PAGE.width - 2 * MARGIN;
const LINE_HEIGHT = 10.8;

export interface Strip {
  height: number;
  /** From the strip's top left. */
  marks: Mark[];
  /** No page break may follow it. */
  isKept?: boolean;
  /** Goes before it if it starts a page: its table's headings. */
  heading?: Strip;
}

interface Cell {
  x: number;
  width: number;
  text: string;
  style: TextStyle;
}

export const gap = (height: number): Strip => ({ height, marks: [], isKept: true });

export function box(x: number, y: number, width: number, height: number, colour: string): Mark {
  return { x, y, boxes: [[0, 0, width, height]], colour };
}

/** Columns of strips that have the same heights, merged. */
export function sideBySide(columns: readonly Strip[][]): Strip[] {
  const longest = columns.reduce((best, column) => (column.length > best.length ? column : best), []);
  return longest.map((strip, index) => ({
    ...strip,
    marks: columns.flatMap((column) => column[index]?.marks ?? []),
  }));
}

/** A strip for each line of a row of cells. */
export function row(cells: readonly Cell[], height: number = LINE_HEIGHT): Strip[] {
  return sideBySide(
    cells.map(({ x, width, text, style }) =>
      wrap(text, style, width).map((line) => ({
        height,
        marks: [{ x, y: height * 0.76, text: line, style }],
      })),
    ),
  );
}

/** Asks that they stay on one page. */
export function together(strips: readonly Strip[]): Strip[] {
  return strips.map((strip, index) => ({ ...strip, isKept: index < strips.length - 1 }));
}

function groupsOf(strips: readonly Strip[]): Strip[][] {
  const groups: Strip[][] = [[]];
  for (const strip of strips) {
    groups.at(-1)?.push(strip);
    if (!strip.isKept) groups.push([]);
  }
  return groups;
}

/** Fills pages between `top` and `bottom`. */
export function paginate(strips: readonly Strip[], top: number, bottom: number): Mark[][] {
  const pages: Mark[][] = [[]];
  let y = top;
  const place = ({ height, marks }: Strip): void => {
    pages.at(-1)?.push(...marks.map((mark) => ({ ...mark, x: mark.x + MARGIN, y: mark.y + y })));
    y += height;
  };
  for (const group of groupsOf(strips)) {
    const groupHeight = group.reduce((sum, { height }) => sum + height, 0);
    // A group so tall would leave most of a page empty: it breaks like plain lines.
    const isWhole = groupHeight < (bottom - top) / 3;
    for (const [index, strip] of group.entries()) {
      if (y + (isWhole && index === 0 ? groupHeight : strip.height) > bottom) {
        pages.push([]);
        y = top;
        if (strip.heading) place(strip.heading);
      }
      place(strip);
    }
  }
  return pages;
}
