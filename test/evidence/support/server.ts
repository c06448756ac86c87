import { once } from 'node:events';
import { createServer } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import { buffer } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';

/** A server on loopback. `answer(response, count)` may leave a request unanswered. */
export async function localServer(answer = (response) => response.end(), tls = null) {
  const requests = [];
  const server = (tls === null ? createServer : createTlsServer)(tls ?? {}, async (request, response) => {
    requests.push({
      url: request.url,
      headers: request.headers,
      body: await buffer(request),
      atMs: performance.now(),
    });
    answer(response, requests.length);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  return {
    requests,
    url: `${tls === null ? 'http' : 'https'}://127.0.0.1:${server.address().port}/hook/SECRET-TOKEN`,
  };
}
