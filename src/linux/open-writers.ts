import { readdirSync, readFileSync, readlinkSync, statSync } from 'node:fs';
import { nodeIdentity } from './block-device.ts';
import { orNull } from './system-files.ts';

export interface OpenWriter {
  /** See `nodeIdentity`. */
  node: string;
  pid: number;
  program: string;
}

function isOpenForWriting(pid: string, fd: string): boolean {
  const flags = /^flags:\s*(\d+)/m.exec(readFileSync(`/proc/${pid}/fdinfo/${fd}`, 'utf8'))?.[1] ?? '0';
  return (Number.parseInt(flags, 8) & 0o3) !== 0;
}

function writersOf(pid: string): OpenWriter[] {
  return readdirSync(`/proc/${pid}/fd`).flatMap(
    (fd) =>
      orNull(() => {
        const link = `/proc/${pid}/fd/${fd}`;
        if (!readlinkSync(link).startsWith('/') || !isOpenForWriting(pid, fd)) return [];
        const program = readFileSync(`/proc/${pid}/comm`, 'utf8').trim();
        return [{ node: nodeIdentity(statSync(link)), pid: Number(pid), program }];
      }) ?? [],
  );
}

/** What other processes have open for writing. A virtual machine holds its disk so, without O_EXCL. */
export function readOpenWriters(): OpenWriter[] {
  return (orNull(() => readdirSync('/proc')) ?? [])
    .filter((name) => /^\d+$/.test(name) && Number(name) !== process.pid)
    .flatMap((pid) => orNull(() => writersOf(pid)) ?? []);
}
