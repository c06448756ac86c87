import { readFileSync } from 'node:fs';
import { execa } from 'execa';

export const isRoot = process.getuid?.() === 0;

/** Reads scripts/packages/LIST.txt: one Debian package a line, with # comments. */
function readList(list: string): string[] {
  return readFileSync(new URL(`packages/${list}.txt`, import.meta.url), 'utf8')
    .split('\n')
    .map((line) => line.replace(/#.*/, '').trim())
    .filter((line) => line !== '');
}

async function findMissing(packages: string[]): Promise<string[]> {
  // biome-ignore lint/suspicious/noTemplateCurlyInString: dpkg-query's own format
  const format = '${db:Status-Status} ${Package}\n';
  const { stdout } = await execa('dpkg-query', ['-W', '-f', format, ...packages], { reject: false });
  const states = new Set((stdout ?? '').split('\n'));
  return packages.filter((name) => !states.has(`installed ${name}`));
}

/** Installs the packages of the named lists, saying which. Returns those that only root could install. */
export async function installDebianPackages(lists: string[]): Promise<string[]> {
  const missing = await findMissing([...new Set(lists.flatMap(readList))]);
  if (missing.length === 0 || !isRoot) return missing;
  console.error(`Installing Debian packages: ${missing.join(' ')}`);
  const apt = execa({ env: { DEBIAN_FRONTEND: 'noninteractive' }, stdin: 'ignore', stderr: 'inherit' });
  // One unreachable third-party source fails the update, though Debian's own lists have arrived.
  await apt({ reject: false })`apt-get update -qq`;
  await apt`apt-get -o DPkg::Lock::Timeout=300 install -y -qq --no-install-recommends ${missing}`;
  return [];
}
