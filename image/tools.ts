import { createHash } from 'node:crypto';
import { execa } from 'execa';
import { InputError } from '../src/common/errors.ts';

/** The time of every file in an image, so that the same inputs give the same bytes: 2026-01-01. */
export const EPOCH_SECONDS = 1_767_225_600;

const DEBIAN_PACKAGES: Record<string, string> = {
  'apt-get': 'apt',
  mcopy: 'mtools',
  mmd: 'mtools',
  mformat: 'mtools',
  'qemu-system-x86_64': 'qemu-system-x86',
  unshare: 'util-linux',
};

interface ToolOptions {
  /** For messages, where the program only starts another. */
  name?: string;
  cwd?: string;
  env?: Record<string, string>;
}

function missingTool(program: string): InputError {
  return new InputError(
    `${program} is not installed. On Debian or Ubuntu: apt-get install ${DEBIAN_PACKAGES[program] ?? program}`,
  );
}

/** So that a missing tool stops the work before it starts, not at its end. */
export async function requireTools(programs: string[]): Promise<void> {
  for (const program of programs) {
    if ((await execa(program, ['--version'], { reject: false })).code === 'ENOENT')
      throw missingTool(program);
  }
}

/** Runs a build tool, with no trace of this machine's time or language, and returns its output. */
export async function tool(program: string, args: string[], options: ToolOptions = {}): Promise<string> {
  const result = await execa(program, args, {
    cwd: options.cwd,
    env: { LC_ALL: 'C.UTF-8', TZ: 'UTC', SOURCE_DATE_EPOCH: String(EPOCH_SECONDS), ...options.env },
    stdin: 'ignore',
    reject: false,
  });
  if (result.code === 'ENOENT') throw missingTool(program);
  if (result.failed) {
    throw new Error(
      `${options.name ?? program} failed: ${(result.stderr || result.stdout || result.shortMessage)?.trim()}`,
    );
  }
  return result.stdout;
}

/** Runs a program of the base with `rootDir` as its root. An ordinary user gets a user namespace for it. */
export function toolInRoot(rootDir: string, command: string[]): Promise<string> {
  const asRoot = process.getuid?.() === 0 ? [] : ['--map-root-user'];
  return tool('unshare', [...asRoot, `--root=${rootDir}`, '--wd=/', '--', ...command], {
    name: command[0],
    // The host's Node options and preloaded libraries mean nothing in there.
    env: {
      PATH: '/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin',
      NODE_OPTIONS: '',
      LD_PRELOAD: '',
    },
  });
}

export function sha256(bytes: Uint8Array | string): string {
  return createHash('sha256').update(bytes).digest('hex');
}
