// Simulated boot firmware: DHCP and TFTP clients that retry as real ones do.
import { randomInt } from 'node:crypto';
import { createSocket, type Socket } from 'node:dgram';
import {
  blankRequest,
  decodePacket,
  encodePacket,
  MESSAGE,
  OPTION,
  type Packet,
  PORT,
} from '../../../pxe/dhcp/packet.ts';
import { addressBytes, BROADCAST, NO_ADDRESS } from '../../../pxe/net/ipv4.ts';
import { openUdp } from '../../../pxe/net/link.ts';

const RETRY_MS = 1000;
const TRIES = 30;

export function pxeOptions(architecture: number, vendorClass = 'PXEClient'): [number, Buffer][] {
  return [
    [
      OPTION.vendorClass,
      Buffer.from(`${vendorClass}:Arch:${String(architecture).padStart(5, '0')}:UNDI:003016`),
    ],
    [OPTION.architecture, Buffer.of(0, architecture)],
  ];
}

/** Speaks for any number of cards through one port. */
export class DhcpClients {
  readonly socket: Socket;
  readonly #waiting = new Map<number, (reply: Packet) => void>();

  constructor(device: string) {
    this.socket = openUdp({ device, address: NO_ADDRESS, port: PORT.client, isReusable: true });
    this.socket.on('message', (bytes) => {
      const reply = decodePacket(bytes);
      if (reply !== null) this.#waiting.get(reply.xid)?.(reply);
    });
  }

  /** Repeats the request until it has a reply. */
  async ask(
    type: number,
    mac: string,
    options: [number, Buffer][],
    to = { address: BROADCAST, port: PORT.server },
  ): Promise<Packet> {
    const request = { ...blankRequest(type, mac, randomInt(2 ** 32)), options: new Map(options) };
    for (let tries = 0; tries < TRIES; tries += 1) {
      const reply = await new Promise<Packet | null>((resolve) => {
        this.#waiting.set(request.xid, resolve);
        setTimeout(resolve, RETRY_MS, null).unref();
        this.socket.send(encodePacket(request), to.port, to.address);
      });
      this.#waiting.delete(request.xid);
      if (reply !== null) return reply;
    }
    throw new Error(`DHCP: no reply for ${mac}`);
  }

  async lease(mac: string, options: [number, Buffer][]): Promise<Packet> {
    const offer = await this.ask(MESSAGE.discover, mac, options);
    const ack = await this.ask(MESSAGE.request, mac, [
      ...options,
      [OPTION.requestedAddress, addressBytes(offer.yiaddr)],
      [OPTION.server, offer.options.get(OPTION.server) ?? Buffer.alloc(4)],
    ]);
    if (ack.type !== MESSAGE.ack)
      throw new Error(`DHCP: ${offer.yiaddr} was offered to ${mac}, and then denied`);
    return ack;
  }
}

export function fetchByTftp(server: string, name: string, from: string): Promise<Buffer> {
  const socket = createSocket('udp4').bind(0, from);
  const blocks: Buffer[] = [];
  let peerPort: number | null = null;
  let timer: NodeJS.Timeout | undefined;
  return new Promise<Buffer>((resolve, reject) => {
    const send = (packet: Buffer, tries = 0): void => {
      clearTimeout(timer);
      socket.send(packet, peerPort ?? 69, server);
      timer = setTimeout(
        () => (tries < TRIES ? send(packet, tries + 1) : reject(new Error('TFTP: no reply'))),
        RETRY_MS,
      );
    };
    socket.on('error', reject).on('message', (packet, { port }) => {
      peerPort ??= port;
      if (port !== peerPort) return;
      if (packet[1] === 5) reject(new Error(`TFTP: ${packet.subarray(4, -1)}`));
      const isNext = packet[1] === 3 && packet.readUInt16BE(2) === (blocks.length + 1) % 65_536;
      if (isNext) blocks.push(packet.subarray(4));
      const ack = Buffer.of(0, 4, (blocks.length >> 8) & 0xff, blocks.length & 0xff);
      if (isNext && packet.length < 4 + 1468)
        socket.send(ack, port, server, () => resolve(Buffer.concat(blocks)));
      else send(ack);
    });
    send(Buffer.from(`\0\x01${[name, 'octet', 'blksize', 1468, 'tsize', 0].join('\0')}\0`));
  }).finally(() => {
    clearTimeout(timer);
    socket.close();
  });
}
