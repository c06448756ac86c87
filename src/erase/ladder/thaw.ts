import { messageOf } from '../../common/errors.ts';
import { log } from '../../common/log.ts';
import { within } from '../../common/timeout.ts';
import { chooseLadder, gainsFromThaw } from '../../policy/ladder.ts';
import { examineDrive } from '../drives/examine.ts';
import type { EraseHost } from '../host.ts';
import type { EraseOrder } from '../order.ts';
import { situationOf } from './situation.ts';

/** Every disk waits for this, so a hung one is left out. */
const EXAMINE_TIMEOUT_MS = 15_000;

/**
 * Suspends once if a freeze keeps some drive from a better technique. Resolves to a sentence for the reports
 * of drives that stay frozen.
 */
export async function thaw(
  orders: readonly EraseOrder[],
  suspend: (() => Promise<void>) | null,
  host: EraseHost,
): Promise<string> {
  if (suspend === null) return 'A suspend was not allowed.';
  const candidates = orders.filter(({ target }) => target.port.kind !== 'none');
  const looks = await Promise.all(
    candidates.map(async ({ target: { disk, port }, plan }) => {
      const drive = await within(EXAMINE_TIMEOUT_MS, examineDrive(disk, port, host));
      const gains = drive !== null && gainsFromThaw(chooseLadder(plan, situationOf(disk, drive, false)));
      return { name: disk.name, gains, mustKeepPower: drive?.mustKeepPower || drive?.opal === 'unlocked' };
    }),
  );
  const frozen = looks.filter(({ gains }) => gains).map(({ name }) => name);
  if (frozen.length === 0) return 'The machine was not suspended.';
  const fragile = looks.find(({ mustKeepPower }) => mustKeepPower);
  if (fragile) return `The machine was not suspended, since that would lock or disturb ${fragile.name}.`;

  log.info(`suspending for a moment to thaw ${frozen.join(', ')}`);
  try {
    await suspend();
    return 'A suspend did not thaw it.';
  } catch (error) {
    log.warn(`the suspend failed: ${messageOf(error)}`);
    return `The suspend failed: ${messageOf(error)}.`;
  }
}
