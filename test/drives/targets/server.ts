import { once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';

export interface Target {
  port: number;
  close(): Promise<void>;
}

/**
 * Listens on a free loopback port and cuts each connection's stream into PDUs.
 * `lengthOf` gets at least 8 bytes, which in both protocols hold the PDU's length.
 */
export async function servePdus(
  lengthOf: (start: Buffer) => number,
  connected: (socket: Socket) => (pdu: Buffer) => unknown,
): Promise<Target> {
  const sockets = new Set<Socket>();
  const server = createServer({ noDelay: true }, (socket) => {
    const receive = connected(socket);
    let pending: Buffer = Buffer.alloc(0);
    sockets.add(socket);
    // A guest that powers off resets its connections.
    socket.on('error', () => socket.destroy());
    socket.on('data', (chunk) => {
      pending = Buffer.concat([pending, chunk]);
      while (pending.length >= 8 && pending.length >= lengthOf(pending)) {
        const pdu = pending.subarray(0, lengthOf(pending));
        pending = pending.subarray(pdu.length);
        receive(pdu);
      }
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    port: (server.address() as AddressInfo).port,
    async close() {
      for (const socket of sockets) socket.destroy();
      await once(server.close(), 'close');
    },
  };
}
