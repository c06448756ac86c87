import { request as httpRequest, type IncomingHttpHeaders } from 'node:http';
import { isIP, connect as tcpConnect } from 'node:net';
import type { Duplex } from 'node:stream';
import { connect as tlsConnect } from 'node:tls';
import { MIB } from '../../common/units.ts';

const IDLE_TIMEOUT_MS = 30_000;
const MAX_REPLY_BYTES = 32 * MIB;

/** A server, and how it and we prove who we are. */
export interface Endpoint {
  url: string;
  token?: string | undefined;
  /** The SHA-256 of the one certificate to accept, in hex. Its dates and names are then not checked. */
  pin?: string | undefined;
  /** PEM certificates that replace the usual authorities. */
  ca?: string | undefined;
}

export interface Reply {
  status: number;
  headers: IncomingHttpHeaders;
  body: Buffer;
}

/** The URL without its password or query, either of which may be a secret. */
export function labelOf({ url }: Endpoint): string {
  const { origin, pathname } = new URL(url);
  return origin + pathname.replace(/\/+$/, '');
}

export const isSuccess = ({ status }: Reply): boolean => status >= 200 && status < 300;

export function refusal({ status, headers, body }: Reply): Error {
  const why = headers['content-type']?.startsWith('text/plain') ? `: ${body.toString('utf8', 0, 200)}` : '';
  return new Error(`the server answered ${status}${why.trimEnd()}`);
}

/** Resolves only once the peer is trusted, so that no byte of a request reaches an impostor. */
function connect(url: URL, { pin, ca }: Endpoint): Promise<Duplex> {
  const host = url.hostname.replace(/^\[|\]$/g, '');
  return new Promise((resolve, reject) => {
    const watch = <T extends ReturnType<typeof tcpConnect>>(socket: T): T =>
      socket
        .on('error', reject)
        .setTimeout(IDLE_TIMEOUT_MS, () => socket.destroy(new Error('the server does not answer')));
    if (url.protocol === 'http:') {
      if ((pin ?? ca) !== undefined) throw new Error('a pinned certificate or CA needs an https:// URL');
      const socket = watch(tcpConnect({ host, port: Number(url.port || 80) }));
      socket.once('connect', () => resolve(socket));
      return;
    }
    const socket = watch(
      tlsConnect({
        host,
        port: Number(url.port || 443),
        ...(isIP(host) === 0 && { servername: host }),
        ca,
        rejectUnauthorized: pin === undefined || ca !== undefined,
      }),
    );
    socket.once('secureConnect', () => {
      const shown = socket.getPeerCertificate().fingerprint256?.replaceAll(':', '').toLowerCase();
      if (pin === undefined || shown === pin) resolve(socket);
      else socket.destroy(new Error(`the server's certificate is not the pinned one: it is ${shown}`));
    });
  });
}

/** One request for `path` under the endpoint's URL. Follows no redirect, since the user named only this host. */
export async function request(
  endpoint: Endpoint,
  method: string,
  path: string,
  body?: Uint8Array,
  headers: Record<string, string> = {},
): Promise<Reply> {
  const url = new URL(endpoint.url);
  url.pathname = `${url.pathname.replace(/\/+$/, '')}/${path.replace(/^\//, '')}`;
  const socket = await connect(url, endpoint);
  const options = {
    method,
    // The socket has done TLS already, so the request itself is plain.
    protocol: 'http:',
    createConnection: () => socket,
    headers: {
      host: url.host,
      ...(endpoint.token !== undefined && { authorization: `Bearer ${endpoint.token}` }),
      ...(body !== undefined && { 'content-length': body.length }),
      ...headers,
    },
  };
  return new Promise<Reply>((resolve, reject) => {
    const outgoing = httpRequest(url, options, (incoming) => {
      const chunks: Buffer[] = [];
      let length = 0;
      incoming.on('error', reject).on('data', (chunk: Buffer) => {
        chunks.push(chunk);
        length += chunk.length;
        if (length > MAX_REPLY_BYTES) reject(new Error("the server's answer is too long"));
      });
      incoming.on('end', () =>
        resolve({ status: incoming.statusCode ?? 0, headers: incoming.headers, body: Buffer.concat(chunks) }),
      );
    });
    outgoing.on('error', reject).end(body);
  }).finally(() => socket.destroy());
}
