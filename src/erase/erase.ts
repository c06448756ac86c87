import type { EraseFacts } from '../policy/facts/erase.ts';
import type { EraseContext } from './context.ts';
import { driveKey } from './drives/examine.ts';
import { type EraseHost, thisEraseHost } from './host.ts';
import { factsOf } from './ladder/facts.ts';
import { Gathering } from './ladder/gathering.ts';
import { doHostWork, hasHostWork } from './ladder/host-work.ts';
import { Member } from './ladder/member.ts';
import { thaw } from './ladder/thaw.ts';
import type { EraseOrder } from './order.ts';

export type { EraseOrder };

export interface BatchOptions {
  /** Suspends the machine and returns on waking, to thaw frozen drives. Null if that is not allowed. */
  suspend: (() => Promise<void>) | null;
}

/** Erases one disk of the batch. What goes wrong with the disk is recorded, not thrown. */
export type Erase = (order: EraseOrder, context: EraseContext) => Promise<EraseFacts>;

/**
 * Does what concerns the batch as a whole, before any erase starts. The caller then runs the returned
 * function once for each order, side by side: disks that are parts of one drive wait for each other.
 */
export async function prepareErase(
  orders: readonly EraseOrder[],
  { suspend }: BatchOptions,
  host: EraseHost = thisEraseHost,
): Promise<Erase> {
  const aboutThaw = await thaw(orders, suspend, host);
  const keys = orders.map(({ target }) => driveKey(target.disk));
  const gatherings = new Map(
    keys.map((key) => [key, new Gathering(keys.filter((other) => other === key).length)]),
  );

  return async ({ target, plan }, context) => {
    const gathering = gatherings.get(driveKey(target.disk));
    if (gathering === undefined) throw new Error(`${target.disk.path} is not in the batch`);
    const member = new Member(target, plan, context, host);
    await gathering.join(member);
    if (hasHostWork(member)) await doHostWork(member).catch((error: unknown) => member.stop(error));
    return factsOf(member, gathering.members, aboutThaw);
  };
}
