import { type EvidenceFile, sha256Hex, textFile } from '../files.ts';
import { companionName } from '../names.ts';
import type { Report } from '../report.ts';
import { checksumLine, type Signer, signaturesOf } from '../seal.ts';
import { certificateOf } from './content.ts';
import { renderHtml } from './html.ts';
import { renderPdf } from './pdf/layout.ts';
import { qrCodeOf } from './qr.ts';

/**
 * The certificates of a stored report, after the signed `.sums` file that binds them to it. In that order,
 * a power cut cannot leave a certificate that nothing vouches for.
 */
export function certificateFiles(
  report: Report,
  file: EvidenceFile,
  signers: readonly Signer[],
): EvidenceFile[] {
  const signatures = signers.map(({ publicKey }) =>
    publicKey === null ? 'HMAC-SHA256' : `Ed25519 key ${publicKey}`,
  );
  const certificate = certificateOf(report, { sha256: sha256Hex(file.bytes), signatures });
  const qr = qrCodeOf(certificate.qrText);
  const certificates = [
    textFile(companionName(file.name, 'html'), renderHtml(certificate, qr)),
    { name: companionName(file.name, 'pdf'), bytes: renderPdf(certificate, qr) },
  ];
  const sums = textFile(companionName(file.name, 'sums'), [file, ...certificates].map(checksumLine).join(''));
  return [sums, ...signaturesOf(sums, signers), ...certificates];
}
