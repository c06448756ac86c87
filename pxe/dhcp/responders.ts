// What to answer to a DHCP request, in each of the server's roles.
import { log } from '../../src/common/log.ts';
import { NO_ADDRESS, type Subnet } from '../net/ipv4.ts';
import { type BootClient, bootClientOf } from './client.ts';
import type { Leases } from './leases.ts';
import { addressOption, MESSAGE, OPTION, type Packet } from './packet.ts';
import { type Neighbours, replyTo, withBootFile, withLease } from './replies.ts';

export type Responder = (request: Packet) => Promise<Packet | null> | Packet | null;

export interface BootPolicy {
  /** Null leaves the machine to boot as it would without us. */
  fileFor(mac: string, client: BootClient, address: string | null): string | null;
  /** Whether the card belongs to a machine that we erase or have erased. */
  isOurs(mac: string): boolean;
}

function withBoot(request: Packet, reply: Packet, server: string, policy: BootPolicy): Packet | null {
  const client = bootClientOf(request);
  const address = [reply.yiaddr, request.ciaddr].find((each) => each !== NO_ADDRESS) ?? null;
  const file = client && policy.fileFor(request.mac, client, address);
  return client === null || file === null ? null : withBootFile(reply, client, file, server);
}

/** Port 67 beside another DHCP server: offers a boot file, and never an address. */
export function proxyResponder(server: string, policy: BootPolicy): Responder {
  return (request) =>
    request.type === MESSAGE.discover
      ? withBoot(request, replyTo(request, MESSAGE.offer, server), server, policy)
      : null;
}

/** Port 4011, where firmware that has its address asks for the boot file. */
export function bootServerResponder(server: string, policy: BootPolicy): Responder {
  return (request) =>
    request.type === MESSAGE.request || request.type === MESSAGE.inform
      ? withBoot(request, replyTo(request, MESSAGE.ack, server), server, policy)
      : null;
}

interface FullDhcp extends Neighbours {
  subnet: Subnet;
  leases: Leases;
  /** The other DHCP servers that were heard. */
  rivals: { readonly isAny: boolean; add(address: string): void };
}

/** Port 67 as the link's own DHCP server. */
export function fullResponder(full: FullDhcp, policy: BootPolicy): Responder {
  const { subnet, leases, rivals } = full;
  const server = subnet.address;
  let hasWarned = false;

  const lease = (request: Packet, type: number, address: string): Packet => {
    const reply = withLease(replyTo(request, type, server), address, subnet, full);
    return withBoot(request, reply, server, policy) ?? reply;
  };

  const offer = (request: Packet): Packet | null => {
    // Where another server looks after the link, an address of ours could cut a stranger off from it.
    if (rivals.isAny && !policy.isOurs(request.mac)) {
      const client = bootClientOf(request);
      // Asked only so that the stranger shows as seen.
      if (client !== null) policy.fileFor(request.mac, client, null);
      return null;
    }
    const address = leases.offer(request.mac);
    if (address === null && !hasWarned) log.warn(`no address is left for ${request.mac}: widen --dhcp-range`);
    hasWarned = address === null;
    return address === null ? null : lease(request, MESSAGE.offer, address);
  };

  const acknowledge = async (request: Packet): Promise<Packet | null> => {
    const chosen = addressOption(request, OPTION.server);
    const address = addressOption(request, OPTION.requestedAddress) ?? request.ciaddr;
    if (chosen !== null && chosen !== server) {
      rivals.add(chosen);
      return null;
    }
    // It may have that address from the other server, whose range can overlap ours (RFC 2131, 4.3.2).
    if (chosen === null && rivals.isAny && !leases.has(request.mac)) return null;
    if (leases.grant(request.mac, address)) {
      await leases.save();
      return lease(request, MESSAGE.ack, address);
    }
    // A lease from some other server is not ours to deny.
    if (chosen === null && (rivals.isAny || !leases.isOurs(address))) return null;
    return replyTo(request, MESSAGE.nak, server);
  };

  return (request) => {
    // A relayed request comes from a subnet for which we have no addresses.
    if (request.giaddr !== NO_ADDRESS) return proxyResponder(server, policy)(request);
    if (request.type === MESSAGE.discover) return offer(request);
    if (request.type === MESSAGE.request) return acknowledge(request);
    if (addressOption(request, OPTION.server) !== server) return null;
    if (request.type === MESSAGE.release) leases.release(request.mac);
    if (request.type === MESSAGE.decline && leases.has(request.mac)) {
      const address = addressOption(request, OPTION.requestedAddress) ?? 'its address';
      log.warn(`${request.mac} says that another host uses ${address}: keep that host out of --dhcp-range`);
      leases.decline(request.mac);
    }
    return null;
  };
}
