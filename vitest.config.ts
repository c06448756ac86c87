import { defineConfig } from 'vitest/config';

const MINUTE_MS = 60_000;

const project = (name: string, include: string, exclude: string[], timeoutMs: number) => ({
  test: {
    name,
    include: [include],
    exclude,
    setupFiles: ['test/support/setup.ts'],
    // Limits for a hung test, not measures of speed.
    testTimeout: timeoutMs,
    hookTimeout: timeoutMs,
    expect: { requireAssertions: true, poll: { timeout: MINUTE_MS } },
  },
});

export default defineConfig({
  test: {
    maxWorkers: 2,
    projects: [
      // Needs only Node and the npm packages.
      project('unit', 'test/**/*.test.ts', ['test/vm/**', '**/*.system.test.ts'], 2 * MINUTE_MS),
      // Needs root or Debian packages.
      project('system', 'test/**/*.system.test.ts', ['test/vm/**'], 5 * MINUTE_MS),
      // Boots the built image.
      project('vm', 'test/vm/**/*.test.ts', [], 15 * MINUTE_MS),
    ],
  },
});
