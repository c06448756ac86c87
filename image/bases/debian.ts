import { mkdir, readdir, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { InputError } from '../../src/common/errors.ts';
import { listWords } from '../lists.ts';
import { tool } from '../tools.ts';
import { Apt, configuredMirror } from './apt.ts';
import type { Base, InstallRequest, Package } from './base.ts';
import { installNode } from './node-binary.ts';

export const debian: Base = {
  title: 'Debian 13',
  install,
  // kmod loads liblzma only when it meets a compressed module.
  files: ['/etc/ssl/certs/ca-certificates.crt', '/usr/lib/x86_64-linux-gnu/liblzma.so.5'],
  koffiBuild: 'linux_x64',
  signed: {
    shim: '/usr/lib/shim/shimx64.efi.signed',
    discGrub: '/usr/lib/grub/x86_64-efi-signed/gcdx64.efi.signed',
    networkGrub: '/usr/lib/grub/x86_64-efi-signed/grubnetx64.efi.signed',
  },
};

async function install({ rootDir, cacheDir, mirror, rootfs, say }: InstallRequest): Promise<Package[]> {
  if (rootfs !== undefined) throw new InputError('--rootfs is for --base alpine.');
  const apt = await Apt.open(cacheDir, mirror ?? (await configuredMirror()), 'trixie', say);
  const debs = await apt.download([
    ...(await apt.withDependencies(listWords('debian', 'with-dependencies'))),
    ...(await apt.directDependencies('linux-image-amd64')),
    ...listWords('debian', 'alone'),
  ]);
  for (const { path } of debs) await tool('dpkg-deb', ['--extract', path, rootDir]);
  await bundleCertificates(rootDir);
  const packages = debs.map(async ({ name, version }) => ({
    name,
    version,
    licence: await licenceOf(rootDir, name),
  }));
  return [...(await Promise.all(packages)), await installNode(rootDir, cacheDir)];
}

/** What ca-certificates would do when it is configured. */
async function bundleCertificates(rootDir: string): Promise<void> {
  const dir = join(rootDir, 'usr/share/ca-certificates/mozilla');
  const certificates = (await readdir(dir)).sort().map((name) => readFile(join(dir, name), 'utf8'));
  await mkdir(join(rootDir, 'etc/ssl/certs'), { recursive: true });
  await writeFile(
    join(rootDir, 'etc/ssl/certs/ca-certificates.crt'),
    (await Promise.all(certificates)).join(''),
  );
}

/** The licences that a package's copyright file names, in its fields or else by reference. */
async function licenceOf(rootDir: string, name: string): Promise<string> {
  const text = await readFile(join(rootDir, 'usr/share/doc', name, 'copyright'), 'utf8').catch(() => '');
  const names = text.match(/(?<=^License: *)\S.*/gm) ?? text.match(/(?<=common-licenses\/)[\w.-]*\w/g);
  return names
    ? [...new Set(names.map((each) => each.trim()))].sort().join('; ')
    : "see the package's copyright file";
}
