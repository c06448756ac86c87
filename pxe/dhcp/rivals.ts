import { randomBytes } from 'node:crypto';
import { log } from '../../src/common/log.ts';
import { BROADCAST } from '../net/ipv4.ts';
import { type Link, openUdp } from '../net/link.ts';
import {
  addressOption,
  blankRequest,
  decodePacket,
  encodePacket,
  MESSAGE,
  OP,
  OPTION,
  PORT,
} from './packet.ts';

const PROBE_EVERY_MS = 60_000;
const MAX_NAMED = 16;

/** Other DHCP servers on the link. */
export class Rivals {
  readonly #addresses = new Set<string>();
  /** Invented, and marked as locally administered. */
  readonly probeMac = `02${randomBytes(5).toString('hex').replace(/../g, ':$&')}`;

  get isAny(): boolean {
    return this.#addresses.size > 0;
  }

  get warnings(): string[] {
    return [...this.#addresses].map(
      (address) =>
        `another DHCP server, ${address}, answers on this link. Leave out --dhcp-range to work beside it. Only listed machines get an address from us now`,
    );
  }

  add(address: string): void {
    if (this.#addresses.has(address) || this.#addresses.size >= MAX_NAMED) return;
    this.#addresses.add(address);
    log.warn(this.warnings.at(-1) ?? '');
  }

  /** Asks for an address now and then, without ever taking one, until the returned function is called. */
  watch(link: Link): () => void {
    // Bound to the broadcast address, so the host's own DHCP client keeps its replies.
    const socket = openUdp({ ...link, address: BROADCAST, port: PORT.client, isReusable: true });
    socket.on('message', (bytes, from) => {
      const packet = decodePacket(bytes);
      if (packet?.op !== OP.reply || packet.type !== MESSAGE.offer || packet.mac !== this.probeMac) return;
      this.add(addressOption(packet, OPTION.server) ?? from.address);
    });
    const probe = (): void => {
      const discover = blankRequest(MESSAGE.discover, this.probeMac, randomBytes(4).readUInt32BE());
      if (!this.isAny) socket.send(encodePacket(discover), PORT.server, BROADCAST, () => {});
    };
    probe();
    const timer = setInterval(probe, PROBE_EVERY_MS);
    return () => {
      clearInterval(timer);
      socket.close();
    };
  }
}
