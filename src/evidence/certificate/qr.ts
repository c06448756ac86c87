import { create } from 'qrcode/lib/core/qrcode.js';

export interface QrCode {
  /** Modules along a side, without the quiet zone. */
  size: number;
  /** Each horizontal stretch of dark modules. */
  runs: { x: number; y: number; length: number }[];
}

export function qrCodeOf(text: string): QrCode {
  // Any mask suits a digest, and choosing the best would take longer than the rest of the certificate.
  const { size, data } = create([{ mode: 'byte', data: Buffer.from(text) }], {
    errorCorrectionLevel: 'M',
    maskPattern: 2,
  }).modules;
  const runs = Array.from({ length: size }, (_, y) => {
    const row = data.subarray(y * size, (y + 1) * size).join('');
    return [...row.matchAll(/1+/g)].map(({ 0: dark, index: x }) => ({ x, y, length: dark.length }));
  });
  return { size, runs: runs.flat() };
}
