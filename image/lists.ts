import { readFileSync } from 'node:fs';
import { packagePath } from '../src/common/package.ts';

/** The lines of image/lists/NAME.txt without comments: those under `[section]`, or else those under none. */
export function listLines(name: string, section = ''): string[] {
  const lines: string[] = [];
  let current = '';
  for (const raw of readFileSync(packagePath('image', 'lists', `${name}.txt`), 'utf8').split('\n')) {
    const line = raw.replace(/#.*/, '').trim();
    if (line.startsWith('[')) current = line.slice(1, -1);
    else if (line !== '' && current === section) lines.push(line);
  }
  return lines;
}

export function listWords(name: string, section = ''): string[] {
  return listLines(name, section).flatMap((line) => line.split(/\s+/));
}
