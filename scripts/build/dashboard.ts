import { join } from 'node:path';
import { build as bundle } from 'esbuild';

/** The rack dashboard's page. */
export async function build(distDir: string): Promise<void> {
  await bundle({
    entryPoints: ['index.html', 'page.css', 'page.ts'].map((name) => join('pxe/dashboard/page', name)),
    outdir: join(distDir, 'dashboard'),
    loader: { '.html': 'copy' },
    bundle: true,
    format: 'esm',
    target: 'es2022',
    logLevel: 'warning',
  });
}
