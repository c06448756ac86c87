import { bits, layout, littleEndian } from '../bytes.ts';
import type { NvmeCommand, NvmeDrive } from './drive.ts';
import { ALL_NAMESPACES, demand, STATUS } from './status.ts';

function sanitizeStatus(drive: NvmeDrive): Buffer {
  if (drive.operation?.kind === 'sanitize') drive.operation.poll();
  const running = drive.operation?.kind === 'sanitize' ? drive.operation : undefined;
  const state = running ? 2 : { never: 0, succeeded: 1, failed: 3 }[drive.lastSanitize];
  const cdw10 = drive.sanitizeCdw10;
  const passes = state === 1 && (cdw10 & 7) === 3 ? (cdw10 >> 4) & 0x0f || 16 : 0;
  return layout(512, {
    0: littleEndian(running?.progress ?? 0xffff, 2),
    2: littleEndian(state | (passes << 3) | bits({ 8: !drive.writtenSinceSanitize }), 2),
    4: littleEndian(cdw10, 4),
    8: Buffer.alloc(24, littleEndian(drive.options.sanitizeSeconds ?? 0xffffffff, 4)),
  });
}

const health = () => layout(512, { 1: littleEndian(303, 2), 3: 100, 4: 10 });

export function logPage(drive: NvmeDrive, { nsid, cdw10, cdw11, cdw12 }: NvmeCommand): Buffer {
  const page = cdw10 & 0xff;
  demand(
    page === 0x01 || page === 0x02 || (page === 0x81 && drive.sanitizeActions.length),
    STATUS.badLogPage,
  );
  demand(nsid === 0 || nsid === ALL_NAMESPACES);
  const data = page === 0x81 ? sanitizeStatus(drive) : page === 0x02 ? health() : Buffer.alloc(64);
  const lengthBytes = ((cdw11 & 0xffff) * 0x10000 + (cdw10 >>> 16) + 1) * 4;
  return data.subarray(cdw12, cdw12 + lengthBytes);
}
