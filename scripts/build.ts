// Builds dist/. Each module in scripts/build/ is one step, and exports `build(distDir)`.
import { mkdirSync, readdirSync, rmSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

const distDir = fileURLToPath(new URL('../dist', import.meta.url));
const stepsUrl = new URL('build/', import.meta.url);

rmSync(distDir, { recursive: true, force: true });
mkdirSync(distDir);
await Promise.all(
  readdirSync(stepsUrl).map(async (name) => {
    const step: { build(distDir: string): Promise<void> } = await import(new URL(name, stepsUrl).href);
    await step.build(distDir);
  }),
);
