// The fonts, which scripts/build/fonts.ts cuts into blocks of Unicode. A PDF embeds the blocks that it uses
// as they are, so no font is parsed during an erase.
import { existsSync, readFileSync } from 'node:fs';
import { packagePath } from '../../../common/package.ts';

export const BLOCK_SIZE = 128;
export type Weight = 'regular' | 'bold';

/** Lengths are in thousandths of the font's size. */
export type Glyph = [id: number, advance: number, centre: number, top: number];

export interface FontBlock {
  name: string;
  /** By code point. */
  glyphs: Record<number, Glyph>;
  /** A TrueType font, deflated, in base64. */
  program: string;
  programBytes: number;
  /** The entries of a PDF font descriptor. */
  metrics: string;
}

export const blockFileName = (weight: Weight, index: number): string => `${weight}-${index}.json`;

const blocks: Record<Weight, Map<number, FontBlock | null>> = { regular: new Map(), bold: new Map() };

export function blockOf(weight: Weight, codePoint: number): FontBlock | null {
  const index = Math.floor(codePoint / BLOCK_SIZE);
  let block = blocks[weight].get(index);
  if (block === undefined) {
    const path = packagePath('dist', 'fonts', blockFileName(weight, index));
    // Without the first block, that is ASCII, the installation is broken: let the read say so.
    block = index === 0 || existsSync(path) ? (JSON.parse(readFileSync(path, 'utf8')) as FontBlock) : null;
    blocks[weight].set(index, block);
  }
  return block;
}
