import type { SystemFiles } from './system-files.ts';

/** Splits as the kernel does: double quotes keep spaces, and have no escape. A bare word's value is null. */
export function parseKernelArguments(commandLine: string): [key: string, value: string | null][] {
  return (commandLine.match(/(?:[^\s"]+|"[^"]*"?)+/g) ?? []).map((word) => {
    const plain = word.replaceAll('"', '');
    const equals = plain.indexOf('=');
    return equals < 0 ? [plain, null] : [plain.slice(0, equals), plain.slice(equals + 1)];
  });
}

/** The last value given for each key. */
export function readKernelArguments(files: SystemFiles): Map<string, string | null> {
  return new Map(parseKernelArguments(files.text('/proc/cmdline') ?? ''));
}
