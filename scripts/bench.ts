// Builds, then runs a benchmark in the sandbox, where neither rackwipe nor its peers can reach a real disk.
import { execa } from 'execa';
import { installDebianPackages, isRoot } from './debian-packages.ts';

if (!isRoot) {
  console.error('The benchmark needs root, for loop devices and namespaces.');
  process.exit(1);
}

const args = process.argv.slice(2);
const [folder, packages, ...rest] = args[0] === 'pxe' ? ['pxe', ...args] : ['disks', 'bench', ...args];
await installDebianPackages(['core', packages ?? 'bench']);
await import('./build.ts');
const main = [process.execPath, '--import', 'tsx', `scripts/bench/${folder}/main.ts`];
const { exitCode } = await execa('sh', ['scripts/sandbox.sh', ...main, ...rest], {
  stdio: 'inherit',
  reject: false,
});
process.exitCode = exitCode ?? 1;
