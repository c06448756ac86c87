import { readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { MIB } from '../../../src/common/units.ts';

/** The sandbox's own tmpfs, which goes when the sandbox does. */
const TMPFS = '/dev/shm';

async function attach(file: string, free: string[]): Promise<string> {
  for (let device = free.pop(); device !== undefined; device = free.pop()) {
    if ((await execa('losetup', [device, file], { reject: false })).exitCode === 0) return device;
  }
  throw new Error('no loop device is free');
}

/** Lends loop devices over tmpfs whose every page exists, so that no program pays for allocating them. */
export async function withLoops<T>(
  count: number,
  sizeMib: number,
  use: (devices: string[]) => Promise<T>,
): Promise<T> {
  const free = readdirSync('/dev')
    .filter((name) => /^loop\d+$/.test(name))
    .map((name) => `/dev/${name}`);
  const devices: string[] = [];
  try {
    while (devices.length < count) {
      const file = join(TMPFS, `bench-${devices.length}`);
      await execa('dd', ['if=/dev/zero', `of=${file}`, `bs=${MIB}`, `count=${sizeMib}`]);
      devices.push(await attach(file, free));
    }
    return await use(devices);
  } finally {
    if (devices.length > 0) await execa('losetup', ['--detach', ...devices], { reject: false });
    for (let index = 0; index < count; index++) rmSync(join(TMPFS, `bench-${index}`), { force: true });
  }
}
