import type { BootClient } from '../dhcp/client.ts';
import type { BootPolicy } from '../dhcp/responders.ts';
import type { Rack } from '../rack/rack.ts';
import { Recent } from '../recent.ts';
import { FILES, hasSignedLoaders } from './image.ts';
import { type BootFiles, type BootTree, IPXE_SCRIPT } from './tree.ts';

const REMEMBERED_CARDS = 8192;

/** Chooses what each machine boots, and follows how far it gets. */
export class Booter implements BootPolicy, BootFiles {
  readonly tree: BootTree;
  readonly #rack: Rack;
  readonly #url: string;
  readonly #prefersSigned: boolean;
  readonly #macByAddress = new Recent<string, string>(REMEMBERED_CARDS);
  /** Cards that fetched iPXE for UEFI and never spoke as iPXE. DHCP does not tell of Secure Boot, but this does. */
  readonly #refusedIpxe = new Recent<string, true>(REMEMBERED_CARDS);

  constructor(rack: Rack, tree: BootTree, url: string, prefersSigned: boolean) {
    this.tree = tree;
    this.#rack = rack;
    this.#url = url;
    this.#prefersSigned = prefersSigned;
  }

  isOurs(mac: string): boolean {
    return this.#rack.knows(mac);
  }

  fileFor(mac: string, client: BootClient, address: string | null): string | null {
    const name = this.#choose(mac, client);
    const isOffered = name !== null && this.tree.has(name) && this.#rack.isArmed(mac);
    const offered = isOffered ? `offered ${name}` : '';
    const note = name === null ? 'not an x86-64 machine, so the image cannot run on it' : offered;
    this.#rack.presence.sighted(mac, { isOffered, note, address });
    if (!isOffered) return null;
    if (address !== null) this.#macByAddress.set(address, mac);
    return client.isIpxe || client.vendorClass === 'HTTPClient' ? `${this.#url}/${name}` : name;
  }

  onFetched(name: string, address: string): void {
    const mac = this.#macByAddress.get(address);
    if (mac === undefined) return;
    const mayBeRefused = name === FILES.uefiIpxe && hasSignedLoaders(this.tree);
    if (mayBeRefused) this.#refusedIpxe.set(mac, true);
    const hint = mayBeRefused
      ? '. If Secure Boot refuses that, restart the machine: it then gets the signed loader'
      : '';
    this.#rack.presence.sighted(mac, { isOffered: true, note: `fetched ${name}${hint}`, address });
  }

  #choose(mac: string, { firmware, isIpxe }: BootClient): string | null {
    if (firmware === 'unsupported') return null;
    if (isIpxe) {
      this.#refusedIpxe.delete(mac);
      return IPXE_SCRIPT;
    }
    if (firmware === 'bios') return FILES.biosIpxe;
    return this.#prefersSigned || this.#refusedIpxe.has(mac) ? FILES.shim : FILES.uefiIpxe;
  }
}
