// Latin, Greek and Cyrillic need no shaping: a glyph for each character, and accents placed on their letters.
import { printable } from '../../../common/text.ts';
import { blockOf, type FontBlock, type Glyph, type Weight } from './font-blocks.ts';

export interface TextStyle {
  weight: Weight;
  /** In points, as are all lengths outside a font. */
  size: number;
  colour: string;
}

/** Glyphs of one block, set one after another from a point. */
interface Run {
  block: FontBlock;
  x: number;
  rise: number;
  ids: number[];
}

const X_HEIGHT = 560;
const COMBINING = /\p{Mn}/u;

const glyphOf = (weight: Weight, codePoint: number): Glyph | undefined =>
  blockOf(weight, codePoint)?.glyphs[codePoint];

const codeOf = (char: string): number => char.codePointAt(0) ?? 0;

/** Text that the font can show. Another script's character appears by number, so that nothing is lost. */
function showable(text: string, weight: Weight): string {
  if (/^[ -~]*$/.test(text)) return text;
  const isShown = (char: string): boolean => glyphOf(weight, codeOf(char)) !== undefined;
  return printable(text)
    .normalize('NFC')
    .replace(/[^ -~]/gu, (char) => {
      if (isShown(char)) return char;
      const parts = char.normalize('NFD');
      return [...parts].every(isShown)
        ? parts
        : `[U+${codeOf(char).toString(16).toUpperCase().padStart(4, '0')}]`;
    });
}

export function widthOf(text: string, { weight, size }: TextStyle): number {
  let width = 0;
  for (const char of text) width += glyphOf(weight, codeOf(char))?.[1] ?? 0;
  return (width * size) / 1000;
}

/** Lines no wider than `width`, broken at spaces, or anywhere in a word that is too long by itself. */
export function wrap(text: string, style: TextStyle, width: number): string[] {
  const lines: string[] = [];
  let line = '';
  let used = 0;
  for (const word of showable(text, style.weight).split(/(?<= )/)) {
    for (const piece of widthOf(word.trimEnd(), style) > width ? word : [word]) {
      if (line !== '' && used + widthOf(piece.trimEnd(), style) > width) {
        lines.push(line.trimEnd());
        line = '';
        used = 0;
      }
      line += piece;
      used += widthOf(piece, style);
    }
  }
  return [...lines, line.trimEnd()];
}

/** For a line from `wrap`. Positions are in thousandths of the font's size. */
export function runsOf(line: string, weight: Weight): Run[] {
  const runs: Run[] = [];
  let run: Run | null = null;
  let pen = 0;
  let baseCentre = 0;
  let baseTop = 0;
  for (const char of line) {
    const block = blockOf(weight, codeOf(char));
    const glyph = block?.glyphs[codeOf(char)];
    if (!block || glyph === undefined) continue;
    const [id, advance, centre, top] = glyph;
    if (advance === 0 && COMBINING.test(char)) {
      // An accent is drawn to fit a small letter, so on a capital or another accent it must rise.
      const isAbove = top > X_HEIGHT;
      const rise = isAbove ? Math.max(0, baseTop - X_HEIGHT) : 0;
      runs.push({ block, x: baseCentre - centre, rise, ids: [id] });
      if (isAbove) baseTop = top + rise;
      run = null;
      continue;
    }
    if (run === null || run.block !== block) {
      run = { block, x: pen, rise: 0, ids: [] };
      runs.push(run);
    }
    run.ids.push(id);
    baseCentre = pen + centre;
    baseTop = top;
    pen += advance;
  }
  return runs;
}
