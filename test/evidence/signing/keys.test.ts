import { generateKeyPairSync } from 'node:crypto';
import { readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { InputError } from '../../../src/common/errors.ts';
import { readKeyText } from '../../../src/evidence/signing/key-files.ts';
import { parsePrivateKey, parsePublicKey } from '../../../src/evidence/signing/key-text.ts';
import { ed25519Signer } from '../../../src/evidence/signing/signers.ts';
import { loadStationSigner } from '../../../src/evidence/signing/station-key.ts';
import { scratchDir } from '../../support/scratch.ts';

// RFC 8032, section 7.1, test 1.
const SEED = '9d61b19deffd5a60ba844af492ec2cc44449c5697b326919703bac031cae7f60';
const PUBLIC = 'd75a980182b10ab7d54bfed3c964073a0ee172f3daa62325af021a68f707511a';

const pemPair = (type, options = {}) =>
  generateKeyPairSync(type, {
    publicKeyEncoding: { type: 'spki', format: 'pem' },
    privateKeyEncoding: { type: 'pkcs8', format: 'pem', ...options },
  });

test.each([SEED, SEED + PUBLIC, ` 0x${SEED.toUpperCase()}\r\n`])(
  'a seed or pair in hex signs as the RFC does',
  (text) => {
    const signer = ed25519Signer(text, 'key');
    expect(signer.publicKey).toBe(PUBLIC);
    expect(signer.sign(new Uint8Array())).toMatch(/^e5564300c360ac72.{104}8e7a100b$/);
  },
);

test.each([
  ['a pair whose halves differ', SEED + SEED],
  ['a short seed', SEED.slice(2)],
  ['a public key', pemPair('ed25519').publicKey],
  ['an X25519 key', pemPair('x25519').privateKey],
  ['an encrypted key', pemPair('ed25519', { cipher: 'aes-128-cbc', passphrase: 'word' }).privateKey],
])('%s does not sign, and is not quoted', (_, text) => {
  expect(() => ed25519Signer(text, 'key')).toThrow(InputError);
  expect(() => ed25519Signer(text, 'key')).toThrow(/^key is [\w ,:]{10,110}$/);
});

test('a private key, or two keys, are not taken for a public one', () => {
  const { privateKey, publicKey } = pemPair('ed25519');
  expect(() => parsePublicKey(privateKey, 'key')).toThrow('is a private key');
  expect(() => parsePublicKey(publicKey + publicKey, 'key')).toThrow('several keys');
});

test('any other text is an input error', () => {
  const framed = fc.string().map((body) => `-----BEGIN PUBLIC KEY-----${body}-----END PUBLIC KEY-----`);
  fc.assert(
    fc.property(fc.oneof(fc.string(), framed), (text) => {
      expect(() => parsePublicKey(text, 'key')).toThrow(InputError);
      expect(() => parsePrivateKey(text, 'key')).toThrow(InputError);
    }),
  );
});

test.each([
  (text) => Buffer.from(`\ufeff${text}`),
  (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  (text) => Buffer.from(text, 'utf16le').swap16(),
])('key files that Windows saved give the same keys (%#)', async (save) => {
  const { privateKey, publicKey } = pemPair('ed25519');
  const path = join(scratchDir(), 'key');
  const resaved = (text) => {
    writeFileSync(path, save(text.replaceAll('\n', '\r\n')));
    return readKeyText(path);
  };
  expect(ed25519Signer(await resaved(privateKey), 'key').publicKey).toBe(
    parsePublicKey(await resaved(publicKey), 'key'),
  );
});

test('a station key is made once, outside reports/, and its public key follows it', async () => {
  const volume = scratchDir();
  const [key, pub] = ['station.key', 'station.pub'].map((name) => join(volume, 'keys', name));
  const stored = () => parsePublicKey(readFileSync(pub, 'utf8'), 'key');
  const { publicKey } = await loadStationSigner(volume);
  expect(readdirSync(volume)).toEqual(['keys']);
  expect(statSync(key).mode & 0o777).toBe(0o600);
  rmSync(pub);
  expect((await loadStationSigner(volume)).publicKey).toBe(publicKey);
  expect(stored()).toBe(publicKey);

  writeFileSync(key, SEED);
  await loadStationSigner(volume);
  expect(stored()).toBe(PUBLIC);

  writeFileSync(key, 'damaged');
  await expect(loadStationSigner(volume)).rejects.toThrow(InputError);
  expect(readFileSync(key, 'utf8')).toBe('damaged');
});
