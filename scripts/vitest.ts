// Builds, then runs vitest in the sandbox with the given arguments.
import { execa } from 'execa';

await import('./build.ts');
const { exitCode } = await execa('sh', ['scripts/sandbox.sh', 'vitest', 'run', ...process.argv.slice(2)], {
  stdio: 'inherit',
  reject: false,
});
process.exitCode = exitCode ?? 1;
