import { openSync, writeSync } from 'node:fs';
import type { Command } from 'commander';
import { InputError, messageOf } from '../common/errors.ts';
import { addLogSink, formatLogEntry, type LogEntry, type LogLevel, log } from '../common/log.ts';
import { orNull } from '../linux/system-files.ts';
import { say } from './output/print.ts';

const LEVELS: LogLevel[] = ['error', 'warn', 'info', 'debug'];

interface LogOptions {
  verbose?: number;
  logFile?: string;
  syslog?: boolean;
}

let stopTerminalSink = (): void => {};

export function addLogOptions(program: Command): Command {
  return program
    .option('-v, --verbose', 'say more; twice for debugging', (_, count: number = 0) => count + 1)
    .option('--log-file <file>', 'append the log to a file')
    .option('--syslog', 'send the log to the system log');
}

function addSink(lastLevel: LogLevel, write: (entry: LogEntry) => void): () => void {
  return addLogSink((entry) => {
    if (LEVELS.indexOf(entry.level) <= LEVELS.indexOf(lastLevel)) write(entry);
  });
}

function openLogFile(path: string): (entry: LogEntry) => void {
  try {
    const fd = openSync(path, 'a');
    // A full log disk must not stop an erase.
    return (entry) => orNull(() => writeSync(fd, `${formatLogEntry(entry)}\n`));
  } catch (error) {
    throw new InputError(`cannot write the log file: ${messageOf(error)}`);
  }
}

export async function startLogging({ verbose = 0, logFile, syslog }: LogOptions): Promise<void> {
  const storedLevel = verbose >= 2 ? 'debug' : 'info';
  stopTerminalSink = addSink(verbose === 0 ? 'warn' : storedLevel, (entry) =>
    say(
      verbose === 0
        ? `${entry.level === 'warn' ? 'Warning' : 'Error'}: ${entry.message}`
        : formatLogEntry(entry),
    ),
  );
  if (logFile !== undefined) addSink(storedLevel, openLogFile(logFile));
  if (syslog) addSink(storedLevel, (await import('../linux/syslog.ts')).openSyslog());
}

/** For a command that takes over the terminal. */
export function stopLoggingToTerminal(): void {
  stopTerminalSink();
}

/** Records the error that ends a command, which the terminal has already shown. */
export function logFailure(message: string): void {
  stopLoggingToTerminal();
  for (const line of message.split('\n')) log.error(line);
}
