import type { WritableDisk } from '../disks/guards/claim.ts';
import type { EraseFacts } from '../policy/facts/erase.ts';
import type { JobPlan } from '../policy/job-plan.ts';
import { isOverwriteMethod } from '../policy/methods.ts';
import type { EraseContext } from './context.ts';
import { overwriteDisk } from './overwrite/overwrite.ts';

export interface EraseOrder {
  target: WritableDisk;
  plan: JobPlan;
}

export interface BatchOptions {
  /** Suspends the machine and returns on waking, to thaw frozen drives. Null if that is not allowed. */
  suspend: (() => Promise<void>) | null;
}

/** Erases one disk of the batch. What goes wrong with the disk is recorded, not thrown. */
export type Erase = (order: EraseOrder, context: EraseContext) => Promise<EraseFacts>;

/**
 * Does what concerns the batch as a whole, before any erase starts. The caller then runs the returned
 * function once for each order, side by side.
 */
export async function prepareErase(_orders: readonly EraseOrder[], _options: BatchOptions): Promise<Erase> {
  return async ({ target, plan }, context) => {
    const method = plan.method === 'auto' ? 'zero' : plan.method;
    if (!isOverwriteMethod(method)) throw new Error(`method ${method} is not available`);
    const capacity_bytes = target.io.geometry().sizeBytes;
    const { step, ...rest } = await overwriteDisk(target, method, plan, context);
    return { steps: [step], capacity_bytes, capabilities: null, ...rest };
  };
}
