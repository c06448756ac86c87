import type { SystemFiles } from './system-files.ts';

export interface Mount {
  /** "major:minor". Btrfs shows an invented one here. */
  deviceNumber: string;
  mountpoint: string;
  fsType: string;
  source: string;
}

/** The kernel writes space, tab, newline and backslash as octal escapes. */
function unescapePath(path: string): string {
  return path.replace(/\\([0-7]{3})/g, (_, octal: string) => String.fromCharCode(Number.parseInt(octal, 8)));
}

function rows(text: string | null): string[][] {
  return (text ?? '')
    .split('\n')
    .map((line) => line.trim())
    .filter((line) => line !== '' && !line.startsWith('#'))
    .map((line) => line.split(/[ \t]+/).map(unescapePath));
}

export function readMounts(files: SystemFiles): Mount[] {
  return rows(files.text('/proc/self/mountinfo')).map((fields) => {
    const [fsType = '', source = ''] = fields.slice(fields.indexOf('-', 6) + 1);
    return { deviceNumber: fields[2] ?? '', mountpoint: fields[4] ?? '', fsType, source };
  });
}

/** The paths of active swap devices and files. */
export function readSwaps(files: SystemFiles): string[] {
  return rows(files.text('/proc/swaps'))
    .slice(1)
    .map(([path = '']) => path);
}

export function readFstab(files: SystemFiles): { source: string; mountpoint: string }[] {
  return rows(files.text('/etc/fstab')).map(([source = '', mountpoint = '']) => ({ source, mountpoint }));
}
