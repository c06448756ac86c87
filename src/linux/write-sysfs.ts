import { writeFile } from 'node:fs/promises';

/** Best effort: the caller looks at the result itself. */
export async function writeSysfs(path: string, text: string): Promise<void> {
  await writeFile(path, text, { flag: 'r+' }).catch(() => {});
}
