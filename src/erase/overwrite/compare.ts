import type { ByteRange } from '../../policy/facts/overwrite.ts';
import { withBuffer } from './buffers.ts';
import { type Content, reduce } from './content.ts';
import { addRange, cut, endOf, outside } from './ranges.ts';
import type { Surface } from './surface.ts';

export interface Comparison {
  unread: ByteRange[];
  /** Whole sectors. */
  different: ByteRange[];
  firstDifference: number | null;
}

export const matches = ({ unread, different }: Comparison): boolean => unread.length + different.length === 0;

/** Reads one chunk and compares it with the content. `inspect` sees the bytes if all could be read. */
export function compare(
  surface: Surface,
  content: Content,
  range: ByteRange,
  inspect?: (data: Buffer) => void,
): Promise<Comparison> {
  return withBuffer(range.length, async (data) => {
    // A read that succeeds and delivers nothing must not pass on what the buffer held before.
    if (content.kind === 'repeated') data[0] = ~content.at(range).readUInt8(0);
    const unread = await surface.read(data, range.offset);
    if (unread.length === 0) inspect?.(data);
    const expected = await reduce(content, data, range.offset);
    const result: Comparison = { unread, different: [], firstDifference: null };
    if (data.equals(expected)) return result;

    for (const sector of cut(outside(unread, range), surface.geometry.sectorBytes)) {
      const [start, end] = [sector.offset - range.offset, endOf(sector) - range.offset];
      if (data.compare(expected, start, end, start, end) === 0) continue;
      addRange(result.different, sector);
      result.firstDifference ??=
        sector.offset +
        data.subarray(start, end).findIndex((byte, index) => byte !== expected[start + index]);
    }
    return result;
  });
}
