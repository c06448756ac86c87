import type { ScsiCommand } from '../ports.ts';

export const FORMAT_UNIT_OPCODE = 0x04;

const FMTDATA = 0x10;
const CMPLST = 0x08;
const IMMED = 0x02;

/** A full format in the background, without protection information, to the block length last selected. */
export function formatUnit(timeoutMs: number): ScsiCommand {
  return {
    cdb: Uint8Array.of(FORMAT_UNIT_OPCODE, FMTDATA | CMPLST, 0, 0, 0, 0),
    dataOut: Uint8Array.of(0, IMMED, 0, 0),
    timeoutMs,
  };
}
