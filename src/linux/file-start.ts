import { createReadStream } from 'node:fs';
import { unreadableInput } from '../common/errors.ts';

/** The first `maxBytes` of a file, or of standard input for `-`. */
export async function readStart(path: string, maxBytes: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let total = 0;
  try {
    for await (const chunk of path === '-' ? process.stdin : createReadStream(path)) {
      chunks.push(chunk);
      total += chunk.length;
      if (total >= maxBytes) break;
    }
  } catch (error) {
    throw unreadableInput(path, error);
  }
  return Buffer.concat(chunks).subarray(0, maxBytes);
}
