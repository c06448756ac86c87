import { createHmac, createPrivateKey, createPublicKey, sign } from 'node:crypto';
import { InputError } from '../../common/errors.ts';
import type { Signer } from '../seal.ts';
import { DER_PREFIX, parsePrivateKey } from './key-text.ts';

export interface KeySigner extends Signer {
  extension: 'ed25519';
  publicKey: string;
}

/** The key is the secret's UTF-8 bytes, as with `openssl dgst -hmac`. */
export function hmacSigner(secret: string): Signer {
  return {
    extension: 'hmac',
    publicKey: null,
    sign: (bytes) => createHmac('sha256', secret).update(bytes).digest('hex'),
  };
}

/** `source` names where the text came from, for an error. */
export function ed25519Signer(keyText: string, source: string): KeySigner {
  const { seed, publicKey: stated } = parsePrivateKey(keyText, source);
  const key = createPrivateKey({
    key: Buffer.from(DER_PREFIX.private + seed, 'hex'),
    format: 'der',
    type: 'pkcs8',
  });
  const publicKey = createPublicKey(key)
    .export({ format: 'der', type: 'spki' })
    .subarray(-32)
    .toString('hex');
  if (stated !== null && stated !== publicKey) {
    throw new InputError(`${source} is not a key pair: its second half is not the public key of its first`);
  }
  return { extension: 'ed25519', publicKey, sign: (bytes) => sign(null, bytes, key).toString('hex') };
}
