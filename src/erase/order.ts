import type { WritableDisk } from '../disks/guards/claim.ts';
import type { JobPlan } from '../policy/job-plan.ts';

export interface EraseOrder {
  target: WritableDisk;
  plan: JobPlan;
}
