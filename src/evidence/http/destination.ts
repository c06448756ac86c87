import { createHash } from 'node:crypto';
import type { CheckpointStore, Destination } from '../destination.ts';
import type { EvidenceFile } from '../files.ts';
import { type Endpoint, isSuccess, labelOf, type Reply, refusal, request } from './request.ts';

const NOT_FOUND = 404;
const CONFLICT = 409;
const EXISTS_ALREADY = 412;
const NO_READING = [401, 403, 405];

/** The value of a Content-Digest header (RFC 9530). */
export function contentDigest(bytes: Uint8Array): string {
  return `sha-256=:${createHash('sha256').update(bytes).digest('base64')}:`;
}

function send(endpoint: Endpoint, { name, bytes }: EvidenceFile): Promise<Reply> {
  return request(endpoint, 'PUT', name, bytes, {
    'content-type': 'application/octet-stream',
    'content-digest': contentDigest(bytes),
    'if-none-match': '*',
  });
}

/** WebDAV answers 409 for a file whose folder is missing. */
async function sendWithFolders(endpoint: Endpoint, file: EvidenceFile): Promise<Reply> {
  const reply = await send(endpoint, file);
  const folders = file.name.split('/').slice(0, -1);
  if (reply.status !== CONFLICT || folders.length === 0) return reply;
  for (const depth of folders.keys())
    await request(endpoint, 'MKCOL', `${folders.slice(0, depth + 1).join('/')}/`);
  return send(endpoint, file);
}

/** Names are unique, so on a server that lets nobody read, a file of this name is our own earlier try. */
async function checkRepeat(endpoint: Endpoint, { name, bytes }: EvidenceFile): Promise<void> {
  const stored = await request(endpoint, 'GET', name);
  if (NO_READING.includes(stored.status)) return;
  if (!isSuccess(stored)) throw refusal(stored);
  if (!stored.body.equals(bytes)) throw new Error(`the server holds another ${name}`);
}

/** Any server that takes a PUT. */
export function httpDestination(endpoint: Endpoint): Destination {
  return {
    label: labelOf(endpoint),
    async put(file) {
      const reply = await sendWithFolders(endpoint, file);
      if (reply.status === EXISTS_ALREADY) await checkRepeat(endpoint, file);
      else if (!isSuccess(reply)) throw refusal(reply);
    },
  };
}

export function httpCheckpoints(endpoint: Endpoint): CheckpointStore {
  const change = async (method: string, key: string, bytes?: Uint8Array): Promise<void> => {
    const reply = await request(endpoint, method, key, bytes);
    if (!isSuccess(reply)) throw refusal(reply);
  };
  return {
    async load(key) {
      const reply = await request(endpoint, 'GET', key);
      if (reply.status === NOT_FOUND) return null;
      if (!isSuccess(reply)) throw refusal(reply);
      return reply.body;
    },
    save: (key, bytes) => change('PUT', key, bytes),
    remove: (key) => change('DELETE', key),
  };
}
