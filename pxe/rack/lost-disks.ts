// A disk may not come back after a power cut. The next boot's summary then knows nothing of it.
import { type HeldDisk, isNotErased, type Round } from './record.ts';

type Marks = Pick<HeldDisk, 'serial' | 'model'>;

/** Kernel names change between boots, and a size when a hidden area is opened. */
const keyOf = ({ serial, model }: Marks): string => (serial === null ? `model ${model}` : `serial ${serial}`);

export const isAlike = (a: Marks, b: Marks): boolean => keyOf(a) === keyOf(b);

/** Each of `taken` stands for one disk only, since namespaces share a serial number and some disks have none. */
export function without<T extends HeldDisk>(disks: readonly T[], taken: readonly HeldDisk[]): T[] {
  const counts = new Map<string, number>();
  for (const key of taken.map(keyOf)) counts.set(key, (counts.get(key) ?? 0) + 1);
  return disks.filter((disk) => {
    const count = counts.get(keyOf(disk)) ?? 0;
    counts.set(keyOf(disk), count - 1);
    return count <= 0;
  });
}

/** The disks whose erase began, and for which neither a summary nor a good report accounts. */
export function lostDisks({ begun, reports, runs }: Round): HeldDisk[] {
  if (runs.length === 0) return [];
  // A run skips a disk that came late, or that another run is erasing.
  const rows = runs.flatMap((run) => run.disks).filter(({ outcome }) => outcome !== 'skipped');
  const lastReports = [...new Map(reports.map((report) => [keyOf(report), report])).values()];
  const unlisted = without(lastReports, rows);
  const erased = unlisted.filter((report) => !isNotErased(report));
  return without([...begun, ...without(unlisted, begun)], [...rows, ...erased]);
}
