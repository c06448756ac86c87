import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';

export const KIB = 1024;
export const MIB = 1024 * KIB;

/** What a scratch disk is full of before an erase. */
export const SECRET = Buffer.from('CUSTOMER-SECRET!');

/** A folder that is removed when the current test ends. */
export function scratchDir() {
  const dir = mkdtempSync(join(tmpdir(), 'rackwipe-test-'));
  onTestFinished(() => rmSync(dir, { recursive: true, force: true }));
  return dir;
}

export function diskFile(dir, name = 'disk.img', sizeBytes = 4 * MIB) {
  const path = join(dir, name);
  writeFileSync(path, Buffer.alloc(sizeBytes, SECRET));
  return path;
}
