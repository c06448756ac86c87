import fc from 'fast-check';
import { expect, test } from 'vitest';
import { formatDeviceNumber } from '../../src/linux/block-device.ts';
import { parseKernelArguments } from '../../src/linux/kernel-arguments.ts';

test('a quoted value comes back whole, wherever the quotes are', () => {
  const value = fc.string().filter((text) => !text.includes('"'));
  fc.assert(
    fc.property(value, value, (a, b) => {
      expect(parseKernelArguments(`quiet x.a="${a}"  "x.b=${b}" c=d=e\n`)).toEqual([
        ['quiet', null],
        ['x.a', a],
        ['x.b', b],
        ['c', 'd=e'],
      ]);
    }),
  );
});

test('device numbers survive the split encoding of large minors', () => {
  fc.assert(
    fc.property(fc.nat(4095), fc.nat(2 ** 20 - 1), (major, minor) => {
      const encoded = (minor % 256) + major * 256 + Math.floor(minor / 256) * 2 ** 20;
      expect(formatDeviceNumber(encoded)).toBe(`${major}:${minor}`);
    }),
  );
});
