// Installs rackwipe as a user would, from `npm pack` and from a git URL, for test/install.test.ts.
// It needs the npm registry, which the test sandbox cannot reach.
import { mkdirSync, rmSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { execa } from 'execa';

const dir = resolve('out/installed');
const npm = execa({
  stderr: 'inherit',
  env: { npm_config_loglevel: 'error', npm_config_prefer_offline: 'true' },
});

rmSync(dir, { recursive: true, force: true });
mkdirSync(dir, { recursive: true });
const { stdout } = await npm`npm pack --pack-destination ${dir}`;
const sources = { pack: join(dir, stdout.split('\n').at(-1) ?? ''), git: `git+file://${process.cwd()}` };
for (const [name, source] of Object.entries(sources)) {
  await npm`npm install --global --prefix ${join(dir, name)} ${source}`;
}
