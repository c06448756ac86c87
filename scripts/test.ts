// Sets up what is missing, then runs every check.
import { readdirSync } from 'node:fs';
import { basename } from 'node:path';
import { execa } from 'execa';
import { installDebianPackages, isRoot } from './debian-packages.ts';

if (!isRoot && process.env.CI) {
  console.error('CI must run as root: the tests need loop devices, namespaces and an image build.');
  process.exit(1);
}

const lists = readdirSync(new URL('packages', import.meta.url)).map((name) => basename(name, '.txt'));
const installing = installDebianPackages(lists);
// Its failure is reported where it is awaited.
installing.catch(() => {});

async function step(title: string, program: string, ...args: string[]): Promise<void> {
  console.error(`\n== ${title}`);
  const { exitCode } = await execa(program, args, { stdio: 'inherit', reject: false });
  if (exitCode === 0) return;
  // Leaving now would cut apt short.
  await installing;
  process.exit(exitCode ?? 1);
}

await step('Lint', 'biome', 'ci', '--error-on-warnings');
await step('Types', 'tsc');
const missing = await installing;
await step('Installed copies', 'sh', 'scripts/run.sh', 'install-copies');
if (isRoot) {
  await step('Image', 'sh', 'scripts/run.sh', 'image');
  await step('Tests', 'sh', 'scripts/run.sh', 'vitest');
} else {
  await step('Tests', 'sh', 'scripts/run.sh', 'vitest', '--project', 'unit');
  console.error('\nNot run, because they need root: the image build, test/vm, and every *.system.test.ts.');
  if (missing.length > 0) console.error(`As root, npm test also installs: ${missing.join(' ')}`);
}
