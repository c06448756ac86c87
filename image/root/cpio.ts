import { constants, lstatSync, readFileSync, readlinkSync } from 'node:fs';
import { join } from 'node:path';
import { EPOCH_SECONDS } from '../tools.ts';

/**
 * Archives paths of a folder in the kernel's "newc" format. Only names, contents and the executable bit
 * are kept, so the bytes do not depend on who builds, when, or with what umask.
 */
export function cpioArchive(dir: string, paths: string[]): Buffer {
  const members = paths.map((path) => {
    const hostPath = join(dir, path);
    const stats = lstatSync(hostPath);
    if (stats.isDirectory()) return member(path, constants.S_IFDIR | 0o755);
    if (stats.isSymbolicLink())
      return member(path, constants.S_IFLNK | 0o777, Buffer.from(readlinkSync(hostPath)));
    return member(path, constants.S_IFREG | (stats.mode & 0o100 ? 0o755 : 0o644), readFileSync(hostPath));
  });
  return Buffer.concat([...members.flat(), ...member('TRAILER!!!', 0)]);
}

function member(path: string, mode: number, data: Buffer = Buffer.alloc(0)): Buffer[] {
  const name = Buffer.from(`${path}\0`);
  // inode, mode, owner, group, links, time, size, four device numbers, name size, checksum
  const fields = [0, mode, 0, 0, 1, EPOCH_SECONDS, data.length, 0, 0, 0, 0, name.length, 0];
  const header = Buffer.from(`070701${fields.map((field) => field.toString(16).padStart(8, '0')).join('')}`);
  return [header, name, padding(header.length + name.length), data, padding(data.length)];
}

/** The zeros that bring a length to a multiple of four, where the kernel expects each header. */
export function padding(length: number): Buffer {
  return Buffer.alloc(-length & 3);
}
