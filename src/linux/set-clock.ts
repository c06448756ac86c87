import { checked, libc } from './libc.ts';

const clockSettime = libc.func('int clock_settime(int clock, const void *time)');
const CLOCK_REALTIME = 0;

/** Steps the system's clock. The hardware clock stays as it is. */
export function setClock(time: Date): void {
  const ms = BigInt(time.getTime());
  const timespec = new BigInt64Array([ms / 1000n, (ms % 1000n) * 1_000_000n]);
  checked('clock_settime', clockSettime(CLOCK_REALTIME, timespec));
}
