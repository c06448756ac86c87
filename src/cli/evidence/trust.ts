import { readKeyText } from '../../evidence/signing/key-files.ts';
import { parsePublicKey, refuseStatedKey } from '../../evidence/signing/key-text.ts';
import type { Trust } from '../../evidence/verify/findings.ts';
import { secretFromEnvironment } from '../options/secrets.ts';

export interface TrustOptions {
  reportEd25519PublicKey?: string[];
  countersignPublicKey?: string[];
  reportSigningKeyEnv?: string;
}

async function publicKeyFrom(hexOrPath: string): Promise<string> {
  const isKeyItself = /^\s*((0x)?[0-9a-f]{32,})?\s*$|-----BEGIN/i.test(hexOrPath);
  if (isKeyItself) return parsePublicKey(hexOrPath, 'the key given');
  refuseStatedKey(hexOrPath);
  return parsePublicKey(await readKeyText(hexOrPath), hexOrPath);
}

export async function trustFrom(options: TrustOptions): Promise<Trust> {
  const { reportEd25519PublicKey = [], countersignPublicKey = [], reportSigningKeyEnv: name } = options;
  return {
    publicKeys: await Promise.all(reportEd25519PublicKey.map(publicKeyFrom)),
    countersignKeys: await Promise.all(countersignPublicKey.map(publicKeyFrom)),
    hmacSecret: name === undefined ? null : secretFromEnvironment('--report-signing-key-env', name),
  };
}
