import type { SanitizeAction } from '../../../policy/ladder.ts';
import type { ScsiPort } from '../../../protocol/ports.ts';
import { exchange } from '../../../protocol/scsi/exchange.ts';
import { bigEndian, QUESTION_TIMEOUT_MS } from '../../../protocol/scsi/fields.ts';
import type { Capacity, Characteristics } from '../../../protocol/scsi/inquiry.ts';
import { SENSE_KEY } from '../../../protocol/scsi/sense.ts';

const READ_16 = 0x88;
const WRITE_AFTER_SANITIZE_REQUIRED = 0x1115;
const PROTECTION_CHECK_FAILED = 0x10;

/**
 * After a block or crypto erase a drive may fail reads until each block is written again: because it said
 * so beforehand, or because the blocks' protection information was erased with them. Linux reports only
 * EIO, so this reads the block itself, to tell that from a drive that broke.
 */
export async function isAwaitingWrite(
  port: ScsiPort,
  action: SanitizeAction,
  traits: Characteristics | null,
  { blockBytes, protectionType }: Capacity,
  offsetBytes: number,
): Promise<boolean> {
  if (action === 'overwrite') return false;
  const cdb = Uint8Array.of(READ_16, 0, ...bigEndian(offsetBytes / blockBytes, 8), ...bigEndian(1, 4), 0, 0);
  const { sense } = (await exchange(port, { cdb, dataInBytes: blockBytes, timeoutMs: QUESTION_TIMEOUT_MS }))
    .outcome;
  if (sense?.key === SENSE_KEY.abortedCommand)
    return protectionType > 0 && sense.asc === PROTECTION_CHECK_FAILED;
  const announced = action === 'block' ? traits?.readAfterBlockErase : traits?.readAfterCryptoErase;
  return (
    sense?.key === SENSE_KEY.mediumError &&
    (announced === 'fails' || sense.code === WRITE_AFTER_SANITIZE_REQUIRED)
  );
}
