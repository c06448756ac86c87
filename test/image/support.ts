import { generateKeyPairSync, sign } from 'node:crypto';
import { mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { Tree } from '../../image/root/tree.ts';
import { sha256 } from '../../image/tools.ts';

/** Writes `files` ({ path: content }) as a gzipped tar file. */
export async function tarball(dir, file, files) {
  const tree = new Tree(mkdtempSync(join(dir, 'tar-')));
  for (const [path, content] of Object.entries(files)) tree.write(path, content);
  await execa('tar', ['-czf', file, '-C', tree.dir, ...Object.keys(files)]);
  return file;
}

export function signingKey(name = 'test.rsa.pub') {
  const { publicKey, privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
  const pem = publicKey.export({ type: 'spki', format: 'pem' });
  return { name, pem, sha256: sha256(pem), sign: (text) => sign('sha256', Buffer.from(text), privateKey) };
}

/** A folder laid out as an Alpine mirror, whose apk.static is the script `apk`. */
export async function standInMirror(dir, { key, apk, signature = key.sign(apk) }) {
  const mirror = new Tree(join(dir, 'mirror'));
  mirror.makeFolder('v3.24/main/x86_64');
  const file = (name) => mirror.hostPath(`v3.24/main/x86_64/${name}`);
  await tarball(dir, file('APKINDEX.tar.gz'), {
    APKINDEX: 'P:alpine-keys\nV:2.6-r0\n\nP:apk-tools-static\nV:3.0.6-r0\n\n',
  });
  await tarball(dir, file('alpine-keys-2.6-r0.apk'), { [`usr/share/apk/keys/${key.name}`]: key.pem });
  await tarball(dir, file('apk-tools-static-3.0.6-r0.apk'), {
    'sbin/apk.static': apk,
    [`sbin/apk.static.SIGN.RSA.sha256.${key.name}`]: signature,
  });
  return mirror.dir;
}
