// Finds the disk that each target of a plan means.
import { InputError, RefusedError } from '../../common/errors.ts';
import { discoverDisks } from '../../disks/discovery/discover.ts';
import { hasSerial, hasWwn, resolveDisks } from '../../disks/discovery/resolve.ts';
import type { Disk } from '../../disks/disk.ts';
import type { PlanTarget } from '../../policy/plan-file.ts';
import type { PlannedTarget } from './named-targets.ts';

function findByIds({ wwn, plan }: PlanTarget, present: readonly Disk[]): Disk {
  const serial = plan.lock.expect_serial;
  const ids = [serial && `serial ${serial}`, wwn && `WWN ${wwn}`].filter(Boolean).join(' and ');
  const [disk, second] = present.filter(
    (candidate) =>
      (serial === null || hasSerial(candidate, serial)) && (wwn === null || hasWwn(candidate, wwn)),
  );
  if (disk === undefined) throw new InputError(`no disk has ${ids}`);
  if (second !== undefined)
    throw new RefusedError(`both ${disk.path} and ${second.path} have ${ids}: add the device`);
  return disk;
}

async function findDisk(target: PlanTarget, present: readonly Disk[]): Promise<Disk> {
  const [disk] = target.device === null ? [] : await resolveDisks([target.device]);
  if (disk === undefined) return findByIds(target, present);
  if (target.wwn !== null && !hasWwn(disk, target.wwn)) {
    throw new RefusedError(`expected WWN ${target.wwn}, but ${disk.path} has ${disk.wwn ?? 'none'}`);
  }
  return disk;
}

export async function targetsFromPlan(planned: readonly PlanTarget[]): Promise<PlannedTarget[]> {
  const present = planned.some(({ device }) => device === null) ? await discoverDisks() : [];
  const targets: PlannedTarget[] = [];
  const namedAt = new Map<string, PlanTarget>();
  for (const target of planned) {
    const { plan, force, reportDir, place } = target;
    const disk = await findDisk(target, present).catch((error: unknown) => {
      if (error instanceof Error) error.message = `${place()}: ${error.message}`;
      throw error;
    });
    const earlier = namedAt.get(disk.node);
    if (earlier !== undefined)
      throw new InputError(`${place()}: ${disk.path} is named twice, first at ${earlier.place()}`);
    for (const { node } of [disk, ...disk.otherPaths]) namedAt.set(node, target);
    targets.push({ disk, plan, force, reportDir, lock: plan.lock, strictHealth: plan.strictHealth });
  }
  return targets;
}
