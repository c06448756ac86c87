// Cuts the certificates' fonts into blocks that a PDF can embed as they are: see certificate/pdf/font-blocks.ts.
import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { deflateSync } from 'node:zlib';
import { create, type Font } from 'fontkit';
import {
  BLOCK_SIZE,
  blockFileName,
  type FontBlock,
  type Glyph,
  type Weight,
} from '../../src/evidence/certificate/pdf/font-blocks.ts';

const FACES: Record<Weight, string> = { regular: 'DejaVuSansCondensed', bold: 'DejaVuSansCondensed-Bold' };

/** Scripts that run left to right and need no shaping, and the signs that they share. */
const KEPT =
  /[\p{sc=Latin}\p{sc=Greek}\p{sc=Cyrillic}\p{sc=Armenian}\p{sc=Georgian}\u0020-\u036f\u2000-\u2027\u2030-\u205e\u20a0-\u214f\u2212\ufffd]/u;

const fontFile = (path: string): string => createRequire(import.meta.url).resolve(`dejavu-fonts-ttf/${path}`);

function blockOf(font: Font, index: number, codePoints: readonly number[]): FontBlock {
  const scaled = (units: number): number => Math.round((units * 1000) / font.unitsPerEm) || 0;
  const subset = font.createSubset();
  const glyphs = codePoints.map((codePoint): [number, Glyph] => {
    const { id, advanceWidth, cbox } = font.glyphForCodePoint(codePoint);
    return [
      codePoint,
      [
        subset.includeGlyph(id),
        scaled(advanceWidth),
        scaled((cbox.minX + cbox.maxX) / 2),
        scaled(Math.max(0, cbox.maxY)),
      ],
    ];
  });
  const program = subset.encode();
  const { minX, minY, maxX, maxY } = font.bbox;
  // A subset's name starts with six capitals, which must differ between subsets of one font.
  const tag = String(index)
    .padStart(6, '0')
    .replace(/\d/g, (digit) => String.fromCharCode(65 + Number(digit)));
  return {
    name: `${tag}+${font.postscriptName}`,
    glyphs: Object.fromEntries(glyphs),
    program: deflateSync(program).toString('base64'),
    programBytes: program.length,
    metrics: `/Flags 4/FontBBox[${[minX, minY, maxX, maxY].map(scaled).join(' ')}]/ItalicAngle 0/Ascent ${scaled(font.ascent)}/Descent ${scaled(font.descent)}/CapHeight 729/StemV 80`,
  };
}

export async function build(distDir: string): Promise<void> {
  const dir = join(distDir, 'fonts');
  mkdirSync(dir);
  copyFileSync(fontFile('LICENSE'), join(dir, 'LICENSE'));
  for (const [weight, face] of Object.entries(FACES) as [Weight, string][]) {
    const font = create(readFileSync(fontFile(`ttf/${face}.ttf`))) as Font;
    const kept = font.characterSet.filter(
      (code) => code <= 0xffff && KEPT.test(String.fromCodePoint(code)) && font.hasGlyphForCodePoint(code),
    );
    const indexOf = (codePoint: number): number => Math.floor(codePoint / BLOCK_SIZE);
    for (const index of new Set(kept.map(indexOf))) {
      const block = blockOf(
        font,
        index,
        kept.filter((codePoint) => indexOf(codePoint) === index),
      );
      writeFileSync(join(dir, blockFileName(weight, index)), JSON.stringify(block));
    }
  }
}
