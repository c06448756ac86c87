import type { Disk } from '../disks/disk.ts';
import type { EraseEvent } from '../erase/context.ts';
import type { Report } from '../evidence/report.ts';

/** `finished` comes once for every job, last, as its report goes to the outbox. */
export type JobEvent = EraseEvent | { type: 'finished'; report: Report; file: string; sha256: string };

export type JobListener = (disk: Disk, event: JobEvent) => void;
