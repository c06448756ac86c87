// TCG Level 0 Discovery: the one question that a self-encrypting drive answers without a password.
import type { NvmeCommand, ScsiCommand } from './ports.ts';
import { bigEndian, QUESTION_TIMEOUT_MS, readFlag, readNumber } from './scsi/fields.ts';

export const SECURITY_PROTOCOL_IN_OPCODE = 0xa2;
const [TCG_PROTOCOL, DISCOVERY_COM_ID] = [1, 1];
const REPLY = { dataInBytes: 2048, timeoutMs: QUESTION_TIMEOUT_MS };
const HEADER_BYTES = 48;
const LOCKING_FEATURE = 0x0002;

/** Linux translates it for SATA drives. */
export function scsiDiscovery(): ScsiCommand {
  const fields = [...bigEndian(DISCOVERY_COM_ID, 2), 0, 0, ...bigEndian(REPLY.dataInBytes, 4), 0, 0];
  return { ...REPLY, cdb: Uint8Array.of(SECURITY_PROTOCOL_IN_OPCODE, TCG_PROTOCOL, ...fields) };
}

export function nvmeDiscovery(): NvmeCommand {
  const cdw10 = (TCG_PROTOCOL << 24) | (DISCOVERY_COM_ID << 8);
  return { ...REPLY, opcode: 0x82, nsid: 0, cdw10, cdw11: REPLY.dataInBytes };
}

/** `inactive`: nobody has set locking up. `unlocked`: it locks again when its power is cut. */
export type OpalState = 'none' | 'inactive' | 'unlocked' | 'locked';

export function decodeOpalState(data: Uint8Array | null): OpalState {
  if (data === null) return 'none';
  const end = Math.min(data.length, 4 + readNumber(data, 0, 4));
  for (let at = HEADER_BYTES; at + 4 < end; at += 4 + readNumber(data, at + 3)) {
    if (readNumber(data, at, 2) !== LOCKING_FEATURE || !readFlag(data, at + 4, 0)) continue;
    if (!readFlag(data, at + 4, 1)) return 'inactive';
    return readFlag(data, at + 4, 2) ? 'locked' : 'unlocked';
  }
  return 'none';
}
