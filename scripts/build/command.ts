import { chmodSync, readdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { build as bundle, type Plugin } from 'esbuild';

// Bundled CommonJS libraries expect these three.
const COMMONJS_GLOBALS = [
  "import { createRequire as __createRequire } from 'node:module';",
  'const require = __createRequire(import.meta.url);',
  "const __filename = require('node:url').fileURLToPath(import.meta.url);",
  "const __dirname = require('node:path').dirname(__filename);",
].join('');

const COMMANDS_DIR = 'src/cli/commands';

const commandList: Plugin = {
  name: 'command-list',
  setup(build) {
    build.onLoad({ filter: /src\/cli\/command-list\.ts$/ }, () => {
      const files = readdirSync(COMMANDS_DIR).filter((name) => name.endsWith('.ts'));
      const imports = files.map((name, index) => `import * as c${index} from './commands/${name}';`);
      return {
        contents: `${imports.join('')} export const COMMANDS = [${files.map((_, index) => `c${index}`)}];`,
      };
    });
  },
};

/** Bundles the command, split so that a run loads only the code it uses, and each `*.worker.ts`. */
export async function build(distDir: string): Promise<void> {
  const workers = readdirSync('src', { recursive: true, encoding: 'utf8' })
    .filter((path) => path.endsWith('.worker.ts'))
    .map((path) => ({ in: join('src', path), out: basename(path, '.ts') }));
  const shared = { bundle: true, platform: 'node', target: 'node20', logLevel: 'warning' } as const;
  await bundle({
    ...shared,
    entryPoints: [{ in: 'src/cli/main.ts', out: 'main' }, ...workers],
    outdir: distDir,
    outExtension: { '.js': '.mjs' },
    format: 'esm',
    splitting: true,
    plugins: [commandList],
    banner: { js: COMMONJS_GLOBALS },
    // Its default build hides its own requires from a bundler.
    alias: { 'jsonc-parser': 'jsonc-parser/lib/esm/main.js' },
    // koffi is native. The other two belong to blessed's terminal widget, which is not used.
    external: ['koffi', 'pty.js', 'term.js'],
  });
  const launcher = join(distDir, 'rackwipe.cjs');
  await bundle({ ...shared, entryPoints: ['src/cli/launcher.ts'], outfile: launcher });
  chmodSync(launcher, 0o755);
}
