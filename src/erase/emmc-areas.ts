// An eMMC's boot and general-purpose areas are devices of their own, which no erase of the main area reaches.

import { messageOf } from '../common/errors.ts';
import { judge } from '../policy/verdict.ts';
import { throwIfInterrupted } from './drives/wait.ts';
import type { Member } from './ladder/member.ts';
import { sessionOf } from './ladder/session.ts';
import { overwriteDisk } from './overwrite/overwrite.ts';

/** Throws unless the area is proven to hold zeros. */
async function zeroArea({ target, plan, context }: Member, name: string): Promise<number> {
  const area = await target.claimArea(name);
  try {
    const quiet = { ...context, emit: () => {}, checkpoints: null };
    const { step, ...rest } = await overwriteDisk(
      area,
      'zero',
      { ...plan, passes: 1, verifyMode: 'full' },
      quiet,
    );
    const capacity_bytes = area.io.geometry().sizeBytes;
    const { outcome, reason } = judge(
      { steps: [step], capacity_bytes, capabilities: null, ...rest },
      'clear',
    );
    if (outcome !== 'erased') throw new Error(reason);
    return capacity_bytes;
  } finally {
    await area.release();
  }
}

/** Before the main area's erase, so that a sanitize also removes the old copies of these. */
export async function eraseEmmcAreas(member: Member): Promise<void> {
  const { host, target } = member;
  const { name: disk, sysfsPath, transport } = target.disk;
  if (transport !== 'emmc' || sysfsPath === null || member.hasErasedAreas) return;
  member.hasErasedAreas = true;
  for (const name of host.files
    .list(sysfsPath)
    .filter((entry) => new RegExp(`^${disk}(boot|gp)\\d$`).test(entry))) {
    throwIfInterrupted(sessionOf([member]));
    const guard = `${sysfsPath}/${name}/force_ro`;
    const wasGuarded = host.files.text(guard) === '1';
    if (wasGuarded) await host.writeSysfs(guard, '0');
    try {
      const result = `${await zeroArea(member, name)} bytes of zeros written and read back`;
      member.record({ name: `overwrite of ${name}`, request: '', reply: '', result });
    } catch (error) {
      member.addException({ code: 'emmc-area', message: `${name} was not erased: ${messageOf(error)}.` });
    }
    if (wasGuarded) await host.writeSysfs(guard, '1');
  }
}
