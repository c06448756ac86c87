import { checked, libc } from './libc.ts';
import { runProgram } from './programs.ts';
import { systemFiles } from './system-files.ts';

const ASLEEP_SECONDS = 5;
const SUSPEND_TIMEOUT_MS = 120_000;
const SHUTDOWN_TIMEOUT_MS = 60_000;

/** From linux/reboot.h. */
const REBOOT_COMMANDS = { poweroff: 0x4321fedc, reboot: 0x01234567 };
export type PowerAction = keyof typeof REBOOT_COMMANDS;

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

/** At once, for a system without an init that could do it. Unmount first. */
export function powerNow(action: PowerAction): void {
  checked('reboot', libc.func('int reboot(int command)')(REBOOT_COMMANDS[action]));
}

/** Asks the init system, which stops services and unmounts. */
export async function shutDown(action: PowerAction): Promise<void> {
  const result = await runProgram(action, [], { timeoutMs: SHUTDOWN_TIMEOUT_MS });
  if (!result.ran) throw new Error(result.message);
  if (result.exitCode !== 0) throw new Error(`${action} failed: ${result.stderr}`);
}
