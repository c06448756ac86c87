import { mkdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { listWords } from '../lists.ts';
import { Tree } from '../root/tree.ts';
import { sha256, tool } from '../tools.ts';
import {
  apkFromMirror,
  apkFromRootfs,
  chooseMirror,
  fetchIndex,
  parseIndex,
  type SigningKey,
} from './apk.ts';
import type { Base, InstallRequest, Package } from './base.ts';

const BRANCH = 'v3.24';

/** The key that signs the branch. */
const SIGNING_KEY: SigningKey = {
  name: 'alpine-devel@lists.alpinelinux.org-6165ee59.rsa.pub',
  sha256: '207e4696d3c05f7cb05966aee557307151f1f00217af4143c1bcaf33b8df733f',
};

export const alpine: Base = {
  title: `Alpine ${BRANCH.slice(1)}`,
  install: (request) => installAlpine(request, SIGNING_KEY),
  files: ['/etc/ssl/cert.pem', '/usr/share/icu'],
  koffiBuild: 'musl_x64',
  signed: null,
};

export async function installAlpine(request: InstallRequest, key: SigningKey): Promise<Package[]> {
  const root = new Tree(request.rootDir);
  const mirror = await chooseMirror(request.mirror);
  const repository = (name: string): string => `${mirror}/${BRANCH}/${name}`;
  const cacheDir = join(request.cacheDir, `alpine-${sha256(mirror).slice(0, 12)}`);
  await mkdir(join(cacheDir, 'packages'), { recursive: true });
  const index = await fetchIndex(repository('main'), cacheDir);
  const apk =
    request.rootfs === undefined
      ? await apkFromMirror(root, repository('main'), index, key, cacheDir)
      : await apkFromRootfs(root, request.rootfs);

  root.write('/etc/apk/repositories', `${repository('main')}\n${repository('community')}\n`);
  const [program, ...args] = apk.command;
  await tool(
    program,
    [
      ...[...args, 'add', '--root', root.dir, '--arch', 'x86_64', '--cache-dir', join(cacheDir, 'packages')],
      // Packages' scripts make links, indexes and an initramfs, all of which the assembly makes itself.
      ...['--update-cache', '--upgrade', '--no-scripts', '--no-progress'],
      ...(request.rootfs === undefined ? ['--initdb'] : []),
      ...(process.getuid?.() === 0 ? [] : ['--no-chown']),
      ...listWords('alpine'),
    ],
    { name: 'apk', env: apk.env },
  );
  const database = ['/lib/apk/db/installed', '/usr/lib/apk/db/installed'].find((path) => root.has(path));
  return parseIndex(await readFile(root.hostPath(database ?? '/lib/apk/db/installed'), 'utf8'));
}
