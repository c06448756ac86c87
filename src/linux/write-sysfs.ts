import { constants } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { messageOf } from '../common/errors.ts';
import { log } from '../common/log.ts';

/** Never rejects: the caller looks at the effect. sysfs lets not even root open a write-only file for reading too. */
export async function writeSysfs(path: string, text: string): Promise<void> {
  await writeFile(path, text, { flag: constants.O_WRONLY }).catch((error: unknown) =>
    log.warn(`could not write ${path}: ${messageOf(error)}`),
  );
}
