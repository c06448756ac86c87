import { runProgram } from './programs.ts';
import { systemFiles } from './system-files.ts';

const ASLEEP_SECONDS = 5;
const SUSPEND_TIMEOUT_MS = 120_000;

/** Cuts the drives' power for a moment, which lifts the freeze that the BIOS put on them. */
export async function suspendToRam(): Promise<void> {
  // Suspend-to-idle leaves the drives powered.
  if (!systemFiles.text('/sys/power/mem_sleep')?.includes('[deep]')) {
    throw new Error('this machine does not offer suspend to RAM');
  }
  const result = await runProgram('rtcwake', ['-m', 'mem', '-s', String(ASLEEP_SECONDS)], {
    timeoutMs: SUSPEND_TIMEOUT_MS,
  });
  if (!result.ran) throw new Error(result.message);
  if (result.exitCode !== 0) throw new Error(`rtcwake failed: ${result.stderr}`);
}
