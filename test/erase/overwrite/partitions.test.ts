import fc from 'fast-check';
import { expect, test } from 'vitest';
import { partitionStarts } from '../../../src/erase/overwrite/partitions.ts';

test('tables of nonsense give starts within the disk, and an end', async () => {
  const noise = fc.uint8Array({ minLength: 1, maxLength: 64 });
  await fc.assert(
    fc.asyncProperty(noise, fc.constantFrom(0x05, 0x83), async (fill, type) => {
      const disk = Buffer.alloc(65536, fill);
      // An extended partition that is its own successor.
      disk.fill(0, 446, 462).writeUInt8(type, 450);
      disk.writeUInt16LE(0xaa55, 510);
      disk.write('EFI PART', 512);
      const read = async (offset, length) => disk.subarray(offset, offset + length);
      const starts = await partitionStarts(read, disk.length, 512);
      expect(starts.every((start) => start >= 0 && start < disk.length && start % 512 === 0)).toBe(true);
    }),
  );
});
