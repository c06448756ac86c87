import { libc } from './libc.ts';

const adjtimex = libc.func('int adjtimex(void *timex)');
const TIMEX_BYTES = 208;
const TIME_ERROR = 5;

/** Whether a time service keeps the kernel's clock in step. */
export function isClockSynchronized(): boolean {
  const state: number = adjtimex(Buffer.alloc(TIMEX_BYTES));
  return state >= 0 && state !== TIME_ERROR;
}
