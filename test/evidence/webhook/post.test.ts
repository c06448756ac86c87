import { expect, test } from 'vitest';
import { post } from '../../../src/evidence/webhook/post.ts';
import { localServer } from '../support/server.ts';

const MESSAGE = { body: Buffer.from('{}'), headers: {} };
const PATIENCE = { timeoutMs: 60_000, tries: 3, firstPauseMs: 1, totalMs: 100_000 };
const send = (url, changes = {}) => post(new URL(url), MESSAGE, { ...PATIENCE, ...changes });

test('a dropped connection and a server error are tried again', async () => {
  const { url, requests } = await localServer((response, count) =>
    count === 1 ? response.destroy() : response.writeHead(count === 2 ? 503 : 204).end(),
  );
  await send(url);
  expect(requests.map(({ body }) => body.toString())).toEqual(['{}', '{}', '{}']);
});

test('429 waits as long as it is told to, and uses up no try', async () => {
  const { url, requests } = await localServer((response, count) =>
    response.writeHead(count <= 4 ? 429 : 200, { 'retry-after': count === 1 ? '0.3' : 'soon' }).end(),
  );
  await send(url);
  expect(requests).toHaveLength(5);
  expect(requests[1].atMs - requests[0].atMs).toBeGreaterThan(290);
});

test.each([
  [500, {}, 3],
  [404, {}, 1],
  [429, { 'retry-after': '3600' }, 1],
  [429, { 'retry-after': 'Fri, 01 Jan 2100 00:00:00 GMT' }, 1],
])('%i with %j fails after %i, without naming the path', async (status, headers, count) => {
  const { url, requests } = await localServer((response) => response.writeHead(status, headers).end());
  await expect(send(url)).rejects.toThrow(new RegExp(`^127\\.0\\.0\\.1:\\d+ answered ${status}$`));
  expect(requests).toHaveLength(count);
});

test('a server that never answers, or always says 429, is given up on', async () => {
  const silent = await localServer(() => {});
  await expect(send(silent.url, { timeoutMs: 50 })).rejects.toThrow('did not answer in time');
  const busy = await localServer((response) => response.writeHead(429).end());
  await expect(send(busy.url, { totalMs: 100 })).rejects.toThrow(/429|in time/);
});

test('a reply without end is not waited for', async () => {
  const { url } = await localServer((response) => response.writeHead(200).write('more'));
  await expect(send(url)).resolves.toBeUndefined();
});

test('a redirect is not followed', async () => {
  const elsewhere = await localServer();
  const { url } = await localServer((response) => response.writeHead(307, { location: elsewhere.url }).end());
  await expect(send(url)).rejects.toThrow('redirect');
  expect(elsewhere.requests).toEqual([]);
});

test('a password in the URL goes as Basic authentication', async () => {
  const { url, requests } = await localServer();
  await send(url.replace('//', '//user:p%40ss@'));
  expect(requests[0].headers.authorization).toBe(`Basic ${btoa('user:p@ss')}`);
});
