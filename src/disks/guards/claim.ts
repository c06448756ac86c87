// Promise 1: the only way from a disk that was seen to one that can be written.
import { RefusedError } from '../../common/errors.ts';
import { type BlockIo, blockIo } from '../../linux/block-io.ts';
import { DiskHandle } from '../../linux/open-disk.ts';
import { systemFiles } from '../../linux/system-files.ts';
import type { DrivePort } from '../../protocol/ports.ts';
import { isStillPresent, readSysfsDisk } from '../discovery/sysfs.ts';
import type { Disk } from '../disk.ts';
import { drivePort } from '../port.ts';
import { findObjections, refuseIfAny, type Target } from './check.ts';
import type { Consent } from './consent.ts';
import { openChecked } from './open-checked.ts';
import { describeObjection, type Objection } from './protection.ts';

/** Only its type leaves this file, and the private field keeps any other object from passing for it. */
class WritableDisk {
  readonly disk: Disk;
  /** For ioctls. */
  readonly handle: DiskHandle;
  readonly io: BlockIo;
  readonly port: DrivePort;
  readonly #held: DiskHandle[];

  constructor(disk: Disk, handle: DiskHandle, otherPaths: DiskHandle[]) {
    this.disk = disk;
    this.handle = handle;
    this.io = blockIo(handle);
    this.port = drivePort(disk, handle);
    this.#held = [handle, ...otherPaths];
  }

  /** False once it has been pulled. */
  isPresent(): boolean {
    return this.disk.kind === 'file' || isStillPresent(systemFiles, this.disk);
  }

  /** Claims an eMMC area that belongs to this disk but is a device of its own, such as `mmcblk0boot0`. */
  async claimArea(name: string): Promise<WritableDisk> {
    const area = readSysfsDisk(systemFiles, name);
    if (area === null || area.sysfsPath !== `${this.disk.sysfsPath}/${name}` || !/(boot|gp)\d$/.test(name)) {
      throw new RefusedError(`${name} is not an area of ${this.disk.path}`);
    }
    const claimed = await open(area);
    if (!(claimed instanceof WritableDisk))
      throw new RefusedError(`${area.path}: ${describeObjection(claimed)}`);
    return claimed;
  }

  /** Nothing reaches the disk afterwards. On a hung disk the promise may never settle. */
  async release(): Promise<void> {
    await Promise.all(this.#held.map((handle) => handle.close()));
  }
}

export type { WritableDisk };

type Claim = { target: WritableDisk; objections: null } | { target: null; objections: Objection[] };

async function open(disk: Disk): Promise<WritableDisk | Objection> {
  const handle = await openChecked(disk, 'write');
  if (!(handle instanceof DiskHandle)) return handle;
  // Other paths are held too, so that nothing can mount the disk through them meanwhile.
  const others = await Promise.all(disk.otherPaths.map((path) => openChecked(path, 'read')));
  const held = others.filter((other) => other instanceof DiskHandle);
  const busy = others.find(
    (other): other is Objection => !(other instanceof DiskHandle) && other.guard === 'in-use',
  );
  if (busy === undefined) return new WritableDisk(disk, handle, held);
  await Promise.all([handle, ...held].map((each) => each.close()));
  return busy;
}

/** Applies every guard and opens each disk that passes. One claim for each target, in order. */
export async function claimEach(targets: readonly Target[], consent: Consent): Promise<Claim[]> {
  const stranger = targets.find(({ disk }) => !consent.covers(disk));
  if (stranger !== undefined) throw new RefusedError(`${stranger.disk.path} was not confirmed`);
  const found = await findObjections(targets);
  return Promise.all(
    targets.map(async ({ disk }, index): Promise<Claim> => {
      const objections = found[index] ?? [];
      if (objections.length > 0) return { target: null, objections };
      const opened = await open(disk);
      return opened instanceof WritableDisk
        ? { target: opened, objections: null }
        : { target: null, objections: [opened] };
    }),
  );
}

/** All of them, or none. */
export async function claimAll(targets: readonly Target[], consent: Consent): Promise<WritableDisk[]> {
  const claims = await claimEach(targets, consent);
  const claimed = claims.flatMap(({ target }) => target ?? []);
  if (claimed.length < targets.length) await Promise.all(claimed.map((target) => target.release()));
  refuseIfAny(
    targets,
    claims.map(({ objections }) => objections ?? []),
  );
  return claimed;
}
