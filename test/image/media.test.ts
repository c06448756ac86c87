import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { isoUuid } from '../../image/media/iso.ts';
import { readPartitions, withPartition } from '../../image/media/mbr.ts';
import { writeStick } from '../../image/media/stick.ts';
import { findIso, writeImageFolder } from '../../image/output.ts';
import { sha256 } from '../../image/tools.ts';
import { MIB, scratchDir } from '../support/scratch.ts';

test('a partition entry reads back as written, and changes nothing else', () => {
  const bytes = fc.integer({ min: 0, max: 2 ** 32 - 1 }).map((sectors) => sectors * 512);
  const partition = fc.record({
    number: fc.integer({ min: 1, max: 4 }),
    type: fc.integer({ min: 1, max: 255 }),
    offsetBytes: bytes,
    sizeBytes: bytes,
  });
  fc.assert(
    fc.property(partition, (entry) => {
      const sector = withPartition(Buffer.alloc(512).fill(7, 0, 446), entry);
      expect(readPartitions(sector)).toEqual([entry]);
      expect(sector.subarray(0, 446)).toEqual(Buffer.alloc(446, 7));
    }),
  );
});

test("an ISO's UUID is a date in the past, in the form that blkid and GRUB give it", () => {
  fc.assert(
    fc.property(fc.string(), (content) => {
      expect(isoUuid(sha256(content))).toMatch(/^20([01]\d|2[0-5])(-\d\d){6}$/);
    }),
  );
});

test('an image replaces the one in its folder, armed or not, and leaves other files', async () => {
  const dir = scratchDir();
  writeFileSync(join(dir, 'notes.txt'), 'mine');
  await writeImageFolder(
    dir,
    { 'rackwipe-ARMED.iso': Buffer.from('a'), 'initramfs-ARMED': Buffer.from('a') },
    {},
  );
  expect(findIso(dir)).toBe(join(dir, 'rackwipe-ARMED.iso'));
  await writeImageFolder(dir, { 'rackwipe.iso': Buffer.from('b') }, {});
  expect(readdirSync(dir).sort()).toEqual(['notes.txt', 'rackwipe.iso', 'rackwipe.iso.sha256']);
  expect(readFileSync(join(dir, 'rackwipe.iso.sha256'), 'utf8')).toBe(`${sha256('b')}  rackwipe.iso\n`);
});

test('a stick that is smaller than it claims fails its verification, with the offset', async () => {
  const cells = Buffer.alloc(4 * MIB);
  const wrapping = {
    write: async (buffer, offset) => cells.set(buffer, offset % cells.length),
    read: async (buffer, offset) =>
      buffer.set(cells.subarray(offset % cells.length).subarray(0, buffer.length)),
    flush: async () => {},
  };
  const bytes = Buffer.alloc(8 * MIB).fill(1, 4 * MIB + 100);
  await expect(writeStick(wrapping, { extents: [{ offsetBytes: 0, bytes }] }, () => {})).rejects.toThrow(
    'at byte 100',
  );
});
