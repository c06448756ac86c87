import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';

/** Keeps the version and licence of each npm package for the image's list: an installed copy has no lock file. */
export async function build(distDir: string): Promise<void> {
  const lock: { packages: Record<string, { version?: string; license?: string }> } = JSON.parse(
    await readFile('package-lock.json', 'utf8'),
  );
  const packages = Object.entries(lock.packages).map(([path, { version, license }]) => [
    path,
    { name: path.split('node_modules/').at(-1), version, licence: license ?? "see the package's own files" },
  ]);
  await writeFile(join(distDir, 'npm-packages.json'), JSON.stringify(Object.fromEntries(packages)));
}
