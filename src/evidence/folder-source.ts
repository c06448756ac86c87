import {
  closeSync,
  constants,
  type Dirent,
  fstatSync,
  openSync,
  readdirSync,
  readFileSync,
  statSync,
} from 'node:fs';
import { join } from 'node:path';
import { unreadableInput } from '../common/errors.ts';
import { type EvidenceSource, MAX_EVIDENCE_BYTES } from './verify/findings.ts';
import { isLitter } from './verify/verify.ts';

export function isFolder(path: string): boolean {
  try {
    return statSync(path).isDirectory();
  } catch (error) {
    throw unreadableInput(path, error);
  }
}

function entriesOf(dir: string): Dirent[] {
  try {
    return readdirSync(dir, { withFileTypes: true }).filter(({ name }) => !isLitter(name));
  } catch (error) {
    throw unreadableInput(dir, error);
  }
}

/** Links to folders are not followed, so the walk ends. */
function* walk(root: string, folder: string, isDeep: boolean): Generator<string> {
  for (const entry of entriesOf(join(root, folder))) {
    if (!entry.isDirectory()) yield folder + entry.name;
    else if (isDeep) yield* walk(root, `${folder}${entry.name}/`, true);
  }
}

function readRegularFile(path: string): Uint8Array {
  // Opening a named pipe would otherwise wait for ever.
  const fd = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
  try {
    const stats = fstatSync(fd);
    if (!stats.isFile()) throw new Error(`${path} is not a regular file`);
    if (stats.size > MAX_EVIDENCE_BYTES) throw new Error(`${path} is larger than the limit of 64 MiB`);
    return readFileSync(fd);
  } finally {
    closeSync(fd);
  }
}

/** Reads synchronously, which is several times faster for many small files: not for use during an erase. */
export function folderSource(dir: string, { isDeep }: { isDeep: boolean }): EvidenceSource {
  return { names: new Set(walk(dir, '', isDeep)), read: async (name) => readRegularFile(join(dir, name)) };
}
