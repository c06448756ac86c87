import { createReadStream } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { unreadableInput } from '../common/errors.ts';
import { decodeUserText, MAX_USER_FILE_BYTES } from '../policy/user-files/decode.ts';

/** The text of a plan, machine list or settings file. `name` is how messages call it. */
export async function readUserFile(path: string, name: string = path): Promise<string> {
  // `end` is inclusive: one byte past the limit shows that the file is too large, without reading it all.
  const bytes = await buffer(createReadStream(path, { end: MAX_USER_FILE_BYTES })).catch((error: unknown) => {
    throw unreadableInput(name, error);
  });
  return decodeUserText(bytes, name);
}
