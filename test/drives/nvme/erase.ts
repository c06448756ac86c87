import { bit, littleEndian } from '../bytes.ts';
import { type SanitizeAction, systemError } from '../drive.ts';
import { noise, ZEROS } from '../medium.ts';
import type { NvmeCommand, NvmeDrive } from './drive.ts';
import { ALL_NAMESPACES, demand, STATUS } from './status.ts';

export const SANITIZE_ACTIONS: Record<number, SanitizeAction> = { 2: 'block', 3: 'overwrite', 4: 'crypto' };
const EXIT_FAILURE_MODE = 1;

export function sanitize(drive: NvmeDrive, { nsid, cdw10, cdw11 }: NvmeCommand): void {
  demand(drive.sanitizeActions.length, STATUS.badOpcode);
  demand(!drive.frozen, STATUS.commandSequence);
  demand(!drive.options.locked, STATUS.accessDenied);
  demand(nsid === 0 && cdw10 >>> 10 === 0);
  const unrestricted = bit(cdw10, 3);
  if ((cdw10 & 7) === EXIT_FAILURE_MODE) {
    demand(drive.failureMode !== 'restricted', STATUS.sanitizeFailed);
    drive.failureMode = undefined;
    return;
  }
  const action = SANITIZE_ACTIONS[cdw10 & 7];
  demand(action && drive.sanitizeActions.includes(action));
  demand(!(unrestricted && drive.failureMode === 'restricted'), STATUS.sanitizeFailed);
  // With inversion the last pass writes the pattern as given, however many passes there are.
  const pattern = action === 'overwrite' ? littleEndian(cdw11, 4) : action === 'crypto' ? noise() : ZEROS;
  const started = drive.beginSanitize(pattern, unrestricted, () => {
    drive.writtenSinceSanitize = false;
  });
  if (started) drive.sanitizeCdw10 = cdw10;
}

export async function format(drive: NvmeDrive, { nsid, cdw10, timeoutMs }: NvmeCommand): Promise<void> {
  const { format = true, fna = 0 } = drive.options;
  demand(format, STATUS.badOpcode);
  demand(!drive.failureMode, STATUS.sanitizeFailed);
  demand(!drive.frozen, STATUS.commandSequence);
  demand(!drive.options.locked, STATUS.accessDenied);
  const secureErase = (cdw10 >> 9) & 7;
  demand(cdw10 >>> 14 === 0 && secureErase <= (bit(fna, 2) ? 2 : 1));
  demand(nsid !== ALL_NAMESPACES || !bit(fna, 3));

  const named = drive.namespaces.filter(
    (each) => each.attached && (nsid === ALL_NAMESPACES || each.nsid === nsid),
  );
  demand(named.length, STATUS.badNamespace);
  const formatIndex = (cdw10 & 0x0f) | (((cdw10 >> 12) & 3) << 4);
  const protection = ((cdw10 >> 5) & 7) | (bit(cdw10, 8) ? 8 : 0);
  const chosen = drive.formats[formatIndex];
  demand(chosen && ((protection & 7) === 0 || chosen.metadataBytes), STATUS.badFormat);

  const reformatted = bit(fna, 0) ? drive.namespaces : named;
  const erased = secureErase && bit(fna, 1) ? drive.namespaces : reformatted;
  let finished = false;
  const operation = drive.begin('format', () => {
    for (const each of reformatted)
      Object.assign(each, { formatIndex, protection, extendedMetadata: bit(cdw10, 4) });
    for (const { offset, sizeBytes } of erased)
      drive.erase(offset, offset + sizeBytes, secureErase === 2 ? noise() : ZEROS);
    // Stale copies in spare flash go only when no namespace keeps the old key.
    if (secureErase === 2 && erased.length === drive.namespaces.length) drive.eraseSpare(ZEROS);
    finished = true;
  });
  await drive.outlasts(operation, timeoutMs);
  // Linux cancels a command that timed out, and its ioctl fails with EINTR.
  if (!finished) throw systemError('EINTR', 'the format was cancelled');
}
