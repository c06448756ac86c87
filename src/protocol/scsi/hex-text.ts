// Bytes as text, in the forms that sg3_utils reads and writes.
import { InputError } from '../../common/errors.ts';
import { hexByte } from './fields.ts';

const LINE_BYTES = 16;

export interface HexStyle {
  /** The digits run together. */
  noSpace?: boolean;
  /** Each line starts with an address. */
  hasAddresses?: boolean;
}

function lineWords(line: string, { noSpace, hasAddresses }: HexStyle): string[] {
  const words = line
    .replace(/#.*/, '')
    .split(/[\s,-]+/)
    .filter((word) => word !== '');
  return noSpace ? words : words.slice(hasAddresses ? 1 : 0).map((word) => word.replace(/^0x(?=.)/i, ''));
}

/** `name` is how messages call the text. */
export function parseHex(text: string, name: string, style: HexStyle = {}): Uint8Array {
  const valid = style.noSpace ? /^[\da-f]+$/i : /^([\da-f]|([\da-f]{2})+)$/i;
  const lines = text.split('\n').map((line) => lineWords(line, style));
  // One long word on a line can only be bytes run together. Beside others it is more likely an address.
  const isByte = (word: string, words: string[]): boolean =>
    valid.test(word) && (style.noSpace || word.length <= 2 || words.length === 1);
  for (const [index, words] of lines.entries()) {
    const bad = words.find((word) => !isByte(word, words));
    if (bad !== undefined)
      throw new InputError(`${name} line ${index + 1}: "${bad.slice(0, 20)}" is not a hex byte`);
  }
  const words = lines.flat();
  const digits = (style.noSpace ? words : words.map((word) => word.padStart(2, '0'))).join('');
  if (digits.length % 2 !== 0) throw new InputError(`${name} has an odd number of hex digits`);
  return Buffer.from(digits, 'hex');
}

export function spacedHex(bytes: Uint8Array): string {
  return Array.from(bytes, hexByte).join(' ');
}

export function hexLines(bytes: Uint8Array, style: 'plain' | 'addressed' | 'c' = 'plain'): string[] {
  return Array.from({ length: Math.ceil(bytes.length / LINE_BYTES) }, (_, index) => {
    const at = index * LINE_BYTES;
    const line = bytes.subarray(at, at + LINE_BYTES);
    if (style === 'c') return Array.from(line, (byte) => `0x${hexByte(byte)},`).join('');
    const halves = `${spacedHex(line.subarray(0, 8))}  ${spacedHex(line.subarray(8))}`.trimEnd();
    return style === 'plain' ? halves : `${at.toString(16).padStart(6, '0')}  ${halves}`;
  });
}
