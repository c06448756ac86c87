import { readdirSync, readFileSync } from 'node:fs';
import { packagePath, VERSION } from '../src/common/package.ts';
import type { Package } from './bases/base.ts';

/** The npm packages in the bundle, which esbuild names in a comment above each of their files, and koffi. */
function npmPackages(): Package[] {
  const locked: Record<string, Package> = JSON.parse(
    readFileSync(packagePath('dist', 'npm-packages.json'), 'utf8'),
  );
  const bundled = readdirSync(packagePath('dist'))
    .filter((name) => /\.[cm]?js$/.test(name))
    .flatMap(
      (name) =>
        readFileSync(packagePath('dist', name), 'utf8').match(
          /(?<=^\/\/ )(node_modules\/(@[^/]+\/)?[^/\n]+\/)+/gm,
        ) ?? [],
    );
  return [...new Set([...bundled, 'node_modules/koffi/'])].flatMap((path) => locked[path.slice(0, -1)] ?? []);
}

/** Everything that an image was made from, as tab-separated text. */
export function packageList(basePackages: Package[]): string {
  const rows = (part: string, packages: Package[]): string[] =>
    packages.map(({ name, version, licence }) => [part, name, version, licence].join('\t')).sort();
  return [
    'part\tname\tversion\tlicence',
    ...rows('bundle', [{ name: 'rackwipe', version: VERSION, licence: 'MIT' }, ...npmPackages()]),
    ...rows('base', basePackages),
    '',
  ].join('\n');
}
