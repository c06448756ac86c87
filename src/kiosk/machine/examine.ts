import type { Disk } from '../../disks/disk.ts';
import { readHealth } from '../../disks/health.ts';
import { probeSanitize } from '../../erase/probe.ts';
import type { Examination } from '../state.ts';

export async function examine(disk: Disk): Promise<Examination> {
  const health = await readHealth(disk);
  const { techniques, notes } = await probeSanitize(disk);
  return {
    health,
    techniques: techniques.map(({ name }) => name),
    notes: [...new Set([...notes, ...techniques.flatMap(({ obstacle }) => obstacle ?? [])])],
  };
}
