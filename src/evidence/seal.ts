import { type EvidenceFile, sha256Hex, textFile } from './files.ts';

export interface Signer {
  /** Of the signature's file: `hmac` or `ed25519`. */
  extension: string;
  /** Returns hex. */
  sign(bytes: Uint8Array): string;
}

/** The file, then its checksum as `sha256sum` writes it, then a signature from each signer. */
export function seal(file: EvidenceFile, signers: readonly Signer[]): EvidenceFile[] {
  const baseName = file.name.slice(file.name.lastIndexOf('/') + 1);
  return [
    file,
    textFile(`${file.name}.sha256`, `${sha256Hex(file.bytes)}  ${baseName}\n`),
    ...signers.map((signer) => textFile(`${file.name}.${signer.extension}`, `${signer.sign(file.bytes)}\n`)),
  ];
}
