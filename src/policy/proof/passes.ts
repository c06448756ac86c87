import type { EraseFacts, Step } from '../facts/erase.ts';

/** Why a completed overwrite is not proven, or null if it is. */
export function doubtPasses(step: Step, facts: EraseFacts): string | null {
  if (step.passes.length === 0) return 'no pass was recorded';
  for (const [index, pass] of step.passes.entries()) {
    const whole =
      step.technique === 'quick-destroy'
        ? pass.written_bytes > 0
        : pass.written_bytes === facts.capacity_bytes;
    if (!whole) return `pass ${index + 1} wrote ${pass.written_bytes} of ${facts.capacity_bytes} bytes`;
    if (!pass.flushed) return `pass ${index + 1} was not flushed to the medium`;
  }
  return null;
}
