import { chmodSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { execa } from 'execa';
import { addApplication } from '../../../image/root/application.ts';
import { cpioArchive } from '../../../image/root/cpio.ts';
import { Tree } from '../../../image/root/tree.ts';
import { packagePath } from '../../../src/common/package.ts';

/** A file that `npm run image` wrote. */
export function built(name) {
  const path = packagePath('out', name);
  if (!existsSync(path)) throw new Error(`${path} is missing. Run: npm run image`);
  return path;
}

/**
 * Writes the built initramfs followed by the checkout's present dist/ and overlay/, and by what a test adds:
 * `files` ({ path: content }), the host's `programs`, and `modules` of the image's kernel.
 */
export async function currentInitramfs(dir, { files = {}, programs = [], modules = [] } = {}) {
  const extra = new Tree(join(dir, 'extra'));
  addApplication(extra);
  for (const name of programs) await addProgram(extra, name);
  if (modules.length > 0) await addModules(extra, modules);
  for (const [path, content] of Object.entries(files)) extra.write(path, content);
  const path = join(dir, 'initramfs');
  writeFileSync(
    path,
    Buffer.concat([readFileSync(built('initramfs')), cpioArchive(extra.dir, extra.paths())]),
  );
  return path;
}

function addExecutable(tree, path, from) {
  tree.write(path, readFileSync(from));
  chmodSync(tree.hostPath(path), 0o755);
}

async function addProgram(tree, name) {
  const { stdout: path } = await execa('sh', ['-c', 'command -v "$0"', name]).catch(() => {
    throw new Error(`${name} is not installed here. List its package in scripts/packages/.`);
  });
  addExecutable(tree, `/usr/local/sbin/${basename(path)}`, path);
  const { stdout } = await execa('ldd', [path], { reject: false });
  // The loader looks in /usr/lib last, so the image's own libraries win over the host's.
  for (const library of stdout.match(/(?<==> )\/\S+/g) ?? []) {
    addExecutable(tree, `/usr/lib/${basename(library)}`, library);
  }
}

async function addModules(tree, names) {
  const root = built('test-modules');
  const [release] = readdirSync(join(root, 'lib/modules'));
  const folder = join(root, 'lib/modules', release);
  const { stdout } = await execa`modprobe -C /none -d ${root} -S ${release} --show-depends -a ${names}`;
  const indexes = readdirSync(folder).filter((name) => /^modules\.(.*\.bin|softdep)$/.test(name));
  for (const path of [...(stdout.match(/(?<=^insmod \S+\/)kernel\/\S+/gm) ?? []), ...indexes]) {
    tree.write(`/usr/lib/modules/${release}/${path}`, readFileSync(join(folder, path)));
  }
}
