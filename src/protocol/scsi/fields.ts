// SCSI fields are big-endian. A drive may cut any reply short, so bytes past its end read as zero.

export const QUESTION_TIMEOUT_MS = 60_000;

export function readBig(bytes: Uint8Array, offset: number, length: number): bigint {
  let value = 0n;
  for (let at = offset; at < offset + length; at += 1) value = (value << 8n) | BigInt(bytes[at] ?? 0);
  return value;
}

/** Exact up to 2^53, which is more blocks than any disk has. */
export function readNumber(bytes: Uint8Array, offset: number, length = 1): number {
  return Number(readBig(bytes, offset, length));
}

/** `width` bits of one byte, of which `lowBit` is the lowest. */
export function readBits(bytes: Uint8Array, offset: number, lowBit: number, width: number): number {
  return ((bytes[offset] ?? 0) >> lowBit) & ((1 << width) - 1);
}

export function readFlag(bytes: Uint8Array, offset: number, bit: number): boolean {
  return readBits(bytes, offset, bit, 1) === 1;
}

/** The names of those bits of one byte that are set. `names` starts at bit 7; null passes over a bit. */
export function readFlagNames(
  bytes: Uint8Array,
  offset: number,
  names: readonly (string | null)[],
): string[] {
  return names.flatMap((name, index) => (name !== null && readFlag(bytes, offset, 7 - index) ? [name] : []));
}

/** The whole records of `size` bytes between two offsets. */
export function readRecords(bytes: Uint8Array, start: number, end: number, size: number): Uint8Array[] {
  const length = Math.max(0, Math.floor((Math.min(end, bytes.length) - start) / size));
  return Array.from({ length }, (_, index) =>
    bytes.subarray(start + index * size, start + (index + 1) * size),
  );
}

/** Throws if the value does not fit: a field that wraps would make another command. */
export function bigEndian(value: number | bigint, length: number): number[] {
  const big = BigInt(value);
  if (BigInt.asUintN(length * 8, big) !== big)
    throw new RangeError(`${value} does not fit in ${length} bytes`);
  return Array.from({ length }, (_, index) => Number((big >> BigInt((length - 1 - index) * 8)) & 0xffn));
}

export function flag(isSet: boolean | undefined, bit: number): number {
  return isSet ? 1 << bit : 0;
}

export function hexByte(value: number): string {
  return value.toString(16).padStart(2, '0');
}

export function hexNumber(value: number | bigint): string {
  return `0x${value.toString(16)}`;
}
