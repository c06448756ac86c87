// Whether two boots are of one machine. A wrong yes would call an unerased machine finished, and a wrong no
// would erase a finished one, so whatever is in doubt goes to the operator.

import * as z from 'zod';
import { meaningful } from '../../src/policy/firmware-ids.ts';
import type { Hello } from '../../src/policy/rack/messages.ts';

export const identitySchema = z.object({
  macs: z.array(z.string()),
  uuid: z.string().nullable(),
  serial: z.string().nullable(),
  manufacturer: z.string().nullable(),
  model: z.string().nullable(),
});
export type Identity = z.infer<typeof identitySchema>;

const MARKS = ['uuid', 'serial'] as const;

export function identityOf({ macs, uuid, serial, manufacturer, model }: Hello): Identity {
  return {
    macs,
    uuid: meaningful(uuid?.toLowerCase() ?? null),
    serial: meaningful(serial),
    manufacturer,
    model,
  };
}

const differ = (a: Identity, b: Identity): boolean =>
  MARKS.some((mark) => a[mark] !== null && b[mark] !== null && a[mark] !== b[mark]);

const hasCardsOf = (a: Identity, b: Identity): boolean => b.macs.every((mac) => a.macs.includes(mac));

/** One has all the other's cards, as when a driver loads late, and the firmware does not tell them apart. */
export function isSameMachine(a: Identity, b: Identity): boolean {
  return (hasCardsOf(a, b) || hasCardsOf(b, a)) && !differ(a, b);
}

/**
 * What `known`, which is not plainly the same machine, has in common with the newcomer: a card may have been
 * moved or replaced. A mark that two of `all` share already is some placeholder, and says nothing.
 */
export function likeness(newcomer: Identity, known: Identity, all: readonly Identity[]): string | null {
  const card = newcomer.macs.find((mac) => known.macs.includes(mac));
  if (card !== undefined) return `the card ${card}`;
  const mark = MARKS.find(
    (each) =>
      newcomer[each] !== null &&
      newcomer[each] === known[each] &&
      all.filter((other) => other[each] === newcomer[each]).length === 1,
  );
  if (mark === undefined || differ(newcomer, known)) return null;
  return mark === 'uuid' ? 'the UUID' : 'the serial number';
}
