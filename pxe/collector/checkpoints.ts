import { readdir } from 'node:fs/promises';
import { MIB } from '../../src/common/units.ts';
import { folderCheckpoints } from '../../src/evidence/folder.ts';
import { makeFolder } from '../../src/linux/durable-file.ts';
import { type Exchange, HttpError, readBody, reply, replyText } from '../http/exchange.ts';

export const MAX_CHECKPOINT_BYTES = 4 * MIB;
const MAX_CHECKPOINTS = 512;

/** Keeps one machine's checkpoints in `dir`, so that its erase resumes after a power cut. */
export async function serveCheckpoint(
  dir: string,
  key: string,
  { request, response }: Exchange,
): Promise<void> {
  if (!/^[A-Za-z0-9-]{1,128}$/.test(key)) throw new HttpError(400, 'that is not the key of a checkpoint');
  const store = folderCheckpoints(dir);
  if (request.method === 'GET') {
    const bytes = await store.load(key);
    if (bytes === null) throw new HttpError(404, 'not found');
    reply(response, 200, 'application/octet-stream', bytes);
  } else if (request.method === 'PUT') {
    const bytes = await readBody(request, MAX_CHECKPOINT_BYTES);
    await makeFolder(dir);
    if ((await readdir(dir)).length > MAX_CHECKPOINTS) throw new HttpError(507, 'too many checkpoints');
    await store.save(key, bytes);
    replyText(response, 200, 'stored');
  } else if (request.method === 'DELETE') {
    await store.remove(key);
    replyText(response, 200, 'removed');
  } else {
    throw new HttpError(405, 'a checkpoint takes GET, PUT and DELETE');
  }
}
