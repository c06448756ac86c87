import { messageOf } from '../../src/common/errors.ts';
import { log } from '../../src/common/log.ts';
import { NO_ADDRESS } from '../net/ipv4.ts';
import { type Link, openUdp } from '../net/link.ts';
import { decodePacket, encodePacket, OP, PORT } from './packet.ts';
import { destinationOf } from './replies.ts';
import type { Responder } from './responders.ts';

const RECEIVE_BUFFER_BYTES = 4 * 1024 * 1024;

/** Answers on port 67 or 4011 until the returned function is called. */
export function serveDhcp(link: Link, port: number, respond: Responder): () => void {
  // Only a socket without an address hears broadcasts. The site's DHCP server may run on this same host.
  const socket = openUdp({ ...link, address: NO_ADDRESS, port, isReusable: port === PORT.server });
  socket.setRecvBufferSize(RECEIVE_BUFFER_BYTES);
  socket.on('message', async (bytes, from) => {
    const request = decodePacket(bytes);
    if (request?.op !== OP.request) return;
    try {
      const reply = await respond(request);
      if (reply === null) return;
      const to = port === PORT.bootServer && from.address !== NO_ADDRESS ? from : destinationOf(reply);
      log.debug(`DHCP port ${port}: message ${reply.type} to ${reply.mac}, ${reply.yiaddr} ${reply.file}`);
      if (to.port > 0) socket.send(encodePacket(reply), to.port, to.address);
    } catch (error) {
      log.warn(`cannot answer the DHCP request of ${request.mac}: ${messageOf(error)}`);
    }
  });
  return () => socket.close();
}
