import { readdirSync } from 'node:fs';
import { execa } from 'execa';
import { onTestFinished } from 'vitest';

/** Attaches a file to one of the sandbox's loop devices until the current test ends. */
export async function attachLoop(file, ...options) {
  const nodes = readdirSync('/dev').filter((name) => /^loop\d+$/.test(name));
  // Test files run side by side: a random start keeps one from taking a device that another just left.
  const start = Math.floor(Math.random() * nodes.length);
  let failure = 'no loop device in /dev';
  for (const name of [...nodes.slice(start), ...nodes.slice(0, start)]) {
    const path = `/dev/${name}`;
    const result = await execa('losetup', [...options, path, file], { reject: false });
    if (result.exitCode === 0) {
      onTestFinished(() => execa('losetup', ['--detach', path], { reject: false }).then(() => {}));
      return path;
    }
    failure = result.stderr;
  }
  throw new Error(`Cannot attach ${file}: ${failure}`);
}

/** Mounts a device until the current test ends. */
export async function mount(device, dir, ...options) {
  await execa('mount', ['--mkdir', ...options, device, dir]);
  onTestFinished(() => execa('umount', [dir], { reject: false }).then(() => {}));
  return dir;
}
