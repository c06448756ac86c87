export const hex = (data: Uint8Array) => Buffer.from(data).toString('hex');
export const fromHex = (text: string) => Buffer.from(text.replaceAll(' ', ''), 'hex');
export const padded = (text: string, length: number) => Buffer.from(text.padEnd(length).slice(0, length));
export const bit = (value: number, position: number) => ((value >>> position) & 1) === 1;

/** The number whose bits at the given positions are set where the value is true. */
export const bits = (flags: Record<number, unknown>) =>
  Object.entries(flags).reduce((sum, [position, set]) => (set ? sum + 2 ** Number(position) : sum), 0);

export function bigEndian(value: number, length: number): Buffer {
  const data = Buffer.alloc(Math.max(8, length));
  data.writeBigUInt64BE(BigInt(value), data.length - 8);
  return data.subarray(data.length - length);
}

export const littleEndian = (value: number, length: number) => bigEndian(value, length).reverse();

export const readBigEndian = (data: Uint8Array, offset: number, length: number) =>
  data.subarray(offset, offset + length).reduce((sum, byte) => sum * 256 + byte, 0);

/** Zeros, with bytes or single byte values laid at the given offsets. */
export function layout(length: number, fields: Record<number, number | Uint8Array>): Buffer {
  const data = Buffer.alloc(length);
  for (const [offset, value] of Object.entries(fields)) {
    data.set(typeof value === 'number' ? [value] : value, Number(offset));
  }
  return data;
}
