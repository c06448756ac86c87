import type { Disk } from '../../disks/disk.ts';
import { readHealth } from '../../disks/health.ts';
import type { Examination } from '../state.ts';

export async function examine(disk: Disk): Promise<Examination> {
  return { health: await readHealth(disk), capabilities: null };
}
