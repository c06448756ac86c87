import { once } from 'node:events';
import { createServer } from 'node:net';
import { createInterface } from 'node:readline';

/** Listens on a Unix socket for QEMU to connect, then exchanges lines with it. */
export async function openChannel(path, onLine) {
  const server = createServer().listen(path).unref();
  await once(server, 'listening');
  const connected = once(server, 'connection').then(([socket]) => {
    server.close();
    // A killed QEMU resets the connection; whoever waits for an answer hears of it from the process.
    createInterface({ input: socket })
      .on('line', onLine)
      .on('error', () => {});
    return socket.on('error', () => {});
  });
  return {
    send: async (line) => void (await connected).write(`${line}\n`),
    drained: connected.then((socket) => new Promise((resolve) => socket.on('close', resolve))),
  };
}
