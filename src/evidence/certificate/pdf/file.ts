// Writes pages of text and boxes as a PDF (ISO 32000-1). A general library needs a quarter of a second and
// 28 MiB for its first page, which every wipe would pay.
import { createHash } from 'node:crypto';
import { deflateSync } from 'node:zlib';
import type { FontBlock } from './font-blocks.ts';
import { runsOf, type TextStyle } from './typeset.ts';

/** A4, in points. */
export const PAGE = { width: 595, height: 842 };

export type Box = [x: number, y: number, width: number, height: number];

/** `y` runs down from the top. Text's is its baseline. */
export type Mark =
  | { x: number; y: number; text: string; style: TextStyle }
  | { x: number; y: number; boxes: Box[]; colour: string };

/** Adds an object and returns a reference to it. */
type AddObject = (body: string) => string;

/** A CMap's section may have no more entries. */
const MAX_CMAP_ENTRIES = 100;

const number = (value: number): number => Math.round(value * 100) / 100;
const hex4 = (value: number): string => value.toString(16).padStart(4, '0');

function fill(colour: string): string {
  return `${[1, 3, 5].map((at) => number(Number.parseInt(colour.slice(at, at + 2), 16) / 255)).join(' ')} rg`;
}

/** Objects are held as text with one character for each byte. */
function stream(deflated: Buffer, entries = ''): string {
  return `<</Length ${deflated.length}/Filter/FlateDecode${entries}>>\nstream\n${deflated.toString('latin1')}\nendstream`;
}

/** Lets a reader search and copy the text. */
function unicodeMap({ glyphs }: FontBlock): string {
  const entries = Object.entries(glyphs).map(([code, [id]]) => `<${hex4(id)}><${hex4(Number(code))}>`);
  const sections = [entries.slice(0, MAX_CMAP_ENTRIES), entries.slice(MAX_CMAP_ENTRIES)].filter(
    ({ length }) => length > 0,
  );
  return [
    '/CIDInit /ProcSet findresource begin 12 dict begin begincmap',
    '/CIDSystemInfo <</Registry(Adobe)/Ordering(UCS)/Supplement 0>> def',
    '/CMapName /Adobe-Identity-UCS def /CMapType 2 def',
    '1 begincodespacerange <0000><ffff> endcodespacerange',
    ...sections.map((section) => `${section.length} beginbfchar\n${section.join('\n')}\nendbfchar`),
    'endcmap CMapName currentdict /CMap defineresource pop end end',
  ].join('\n');
}

function addFont(block: FontBlock, add: AddObject): string {
  const { name, metrics, glyphs } = block;
  const program = add(stream(Buffer.from(block.program, 'base64'), `/Length1 ${block.programBytes}`));
  const descriptor = add(`<</Type/FontDescriptor/FontName/${name}${metrics}/FontFile2 ${program}>>`);
  const widths = Object.values(glyphs).map(([id, advance]) => `${id}[${advance}]`);
  const system = '<</Registry(Adobe)/Ordering(Identity)/Supplement 0>>';
  const font = add(
    `<</Type/Font/Subtype/CIDFontType2/BaseFont/${name}/CIDSystemInfo${system}/CIDToGIDMap/Identity/FontDescriptor ${descriptor}/W[${widths.join('')}]>>`,
  );
  const map = add(stream(deflateSync(unicodeMap(block))));
  return add(
    `<</Type/Font/Subtype/Type0/BaseFont/${name}/Encoding/Identity-H/DescendantFonts[${font}]/ToUnicode ${map}>>`,
  );
}

/** Text becomes glyph numbers, so nothing in it can be taken for an operator. */
function operatorsOf(mark: Mark, used: Set<FontBlock>): string {
  const top = PAGE.height - mark.y;
  if ('boxes' in mark) {
    const boxes = mark.boxes.map(
      ([x, y, width, height]) =>
        `${number(mark.x + x)} ${number(top - y - height)} ${number(width)} ${number(height)} re`,
    );
    return `${fill(mark.colour)} ${boxes.join('\n')} f`;
  }
  const { weight, size, colour } = mark.style;
  const runs = runsOf(mark.text, weight).map(({ block, x, rise, ids }) => {
    used.add(block);
    const at = `${number(mark.x + (x * size) / 1000)} ${number(top + (rise * size) / 1000)}`;
    return `/${block.name} ${size} Tf 1 0 0 1 ${at} Tm <${ids.map(hex4).join('')}> Tj`;
  });
  return `BT ${fill(colour)} ${runs.join(' ')} ET`;
}

function assemble(objects: readonly string[], trailer: string): Buffer {
  let file = '%PDF-1.4\n%\xe2\xe3\xcf\xd3\n';
  let table = `xref\n0 ${objects.length + 1}\n0000000000 65535 f \n`;
  for (const [index, body] of objects.entries()) {
    table += `${String(file.length).padStart(10, '0')} 00000 n \n`;
    file += `${index + 1} 0 obj\n${body}\nendobj\n`;
  }
  return Buffer.from(
    `${file}${table}trailer\n<</Size ${objects.length + 1}${trailer}>>\nstartxref\n${file.length}\n%%EOF\n`,
    'latin1',
  );
}

/** The same input gives the same bytes. `createdAt` is an ISO time in UTC. */
export function writePdf(pages: readonly (readonly Mark[])[], title: string, createdAt: string): Buffer {
  // The first object is the page tree, which is filled in once the pages that refer to it exist.
  const objects = [''];
  const add: AddObject = (body) => `${objects.push(body)} 0 R`;
  const used = new Set<FontBlock>();
  const contents = pages.map((marks) =>
    add(stream(deflateSync(marks.map((mark) => operatorsOf(mark, used)).join('\n')))),
  );
  const resources = add(
    `<</Font<<${[...used].map((block) => `/${block.name} ${addFont(block, add)}`).join('')}>>>>`,
  );
  const kids = contents.map((content) =>
    add(`<</Type/Page/Parent 1 0 R/Resources ${resources}/Contents ${content}>>`),
  );
  objects[0] = `<</Type/Pages/MediaBox[0 0 ${PAGE.width} ${PAGE.height}]/Count ${kids.length}/Kids[${kids.join(' ')}]>>`;

  const utf16Title = Buffer.from(`\ufeff${title}`, 'utf16le').swap16().toString('hex');
  const date = `D:${createdAt.replace(/\D/g, '').slice(0, 14)}Z`;
  const info = add(`<</Title<${utf16Title}>/Producer(rackwipe)/CreationDate(${date})>>`);
  const root = add('<</Type/Catalog/Pages 1 0 R/Lang(en)/ViewerPreferences<</DisplayDocTitle true>>>>');
  const id = createHash('sha256').update(title).digest('hex').slice(0, 32);
  return assemble(objects, `/Root ${root}/Info ${info}/ID[<${id}><${id}>]`);
}
