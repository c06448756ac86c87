import { checked, libc } from './libc.ts';

const adjtimex = libc.func('int adjtimex(void *timex)');
const clockSettime = libc.func('int clock_settime(int clock, const void *time)');
const CLOCK_REALTIME = 0;
const TIMEX_BYTES = 208;
const TIME_ERROR = 5;

/** Whether a time service keeps the kernel's clock in step. */
export function isClockSynchronized(): boolean {
  const state: number = adjtimex(Buffer.alloc(TIMEX_BYTES));
  return state >= 0 && state !== TIME_ERROR;
}

/** Steps the system's clock. The hardware clock stays as it is. */
export function setClock(time: Date): void {
  const ms = BigInt(time.getTime());
  const timespec = new BigInt64Array([ms / 1000n, (ms % 1000n) * 1_000_000n]);
  checked('clock_settime', clockSettime(CLOCK_REALTIME, timespec));
}
