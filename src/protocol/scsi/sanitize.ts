import type { ScsiCommand } from '../ports.ts';
import { bigEndian, flag } from './fields.ts';

export const SANITIZE_OPCODE = 0x48;
export const SANITIZE_ACTION = { overwrite: 0x01, block: 0x02, crypto: 0x03, 'exit-failure': 0x1f } as const;
const MAX_OVERWRITE_PASSES = 31;

export type SanitizeOperation =
  | { action: 'block' | 'crypto' | 'exit-failure' }
  | { action: 'overwrite'; pattern: Uint8Array; passes: number; invert?: boolean; test?: number };

export interface SanitizeFlags {
  /** IMMED: answer at once, and go on in the background. */
  immediate: boolean;
  /** AUSE: `exit-failure` may clear a failure of this sanitize, without erasing. */
  allowUnrestrictedExit?: boolean;
  /** ZNR: leave the zones' write pointers where they are. */
  zonedNoReset?: boolean;
  timeoutMs: number;
}

function parameterList(operation: SanitizeOperation): Uint8Array {
  if (operation.action !== 'overwrite') return new Uint8Array();
  const { pattern, passes, invert, test = 0 } = operation;
  if (passes < 1 || passes > MAX_OVERWRITE_PASSES) throw new RangeError(`cannot ask for ${passes} passes`);
  const list = new Uint8Array(4 + pattern.length);
  list.set([flag(invert, 7) | ((test & 3) << 5) | passes, 0, ...bigEndian(pattern.length, 2)]);
  list.set(pattern, 4);
  return list;
}

export function sanitize(operation: SanitizeOperation, flags: SanitizeFlags): ScsiCommand {
  const list = parameterList(operation);
  const bits = flag(flags.immediate, 7) | flag(flags.zonedNoReset, 6) | flag(flags.allowUnrestrictedExit, 5);
  const action = bits | SANITIZE_ACTION[operation.action];
  return {
    cdb: Uint8Array.of(SANITIZE_OPCODE, action, 0, 0, 0, 0, 0, ...bigEndian(list.length, 2), 0),
    ...(list.length > 0 && { dataOut: list }),
    timeoutMs: flags.timeoutMs,
  };
}
