import { messageOf } from '../../common/errors.ts';
import { log } from '../../common/log.ts';
import { listNics } from '../../linux/nics.ts';
import { bootNic, type NetworkHost } from './host.ts';

/** A try lasts 16 seconds. A new link resets the switch's port, and spanning tree then blocks it for up to 50. */
const BOOT_PORT_TRIES = 4;

/** The machine's network ports. They come up on demand, so a late cable or driver is no obstacle. */
export class Links {
  readonly #host: NetworkHost;
  readonly #leased = new Set<string>();
  readonly #asking = new Map<string, Promise<void>>();
  #bootPortTriesLeft = BOOT_PORT_TRIES;

  constructor(host: NetworkHost) {
    this.#host = host;
  }

  /** Runs a request once a port has an address. After a failure, the remaining ports are tried too. */
  async use<T>(action: () => Promise<T>): Promise<T> {
    try {
      if (this.#leased.size === 0) await this.#firstLease();
      return await action();
    } catch (error) {
      this.#bootPortTriesLeft = this.#leased.size === 0 ? this.#bootPortTriesLeft - 1 : 0;
      this.#ask();
      throw error;
    }
  }

  /** Repeats a request until it works, telling `onFailure` why it has not yet. */
  async retry<T>(action: () => Promise<T>, onFailure: (why: string) => void): Promise<T> {
    for (;;) {
      try {
        return await this.use(action);
      } catch (error) {
        onFailure(messageOf(error));
        await this.#host.pause();
      }
    }
  }

  async #firstLease(): Promise<void> {
    this.#ask();
    if (this.#asking.size === 0) throw new Error('no network card was found');
    while (this.#leased.size === 0 && this.#asking.size > 0) await Promise.race(this.#asking.values());
    if (this.#leased.size === 0) throw new Error('no network port got an address by DHCP');
  }

  /** The port that booted goes first and alone, since the others may lead to networks with the same addresses. */
  #ask(): void {
    const { files } = this.#host;
    const first = this.#bootPortTriesLeft > 0 ? bootNic(files) : undefined;
    for (const { name } of first === undefined ? listNics(files) : [first]) {
      if (this.#leased.has(name) || this.#asking.has(name)) continue;
      const asking = this.#host.leaseAddress(name).then((isLeased) => {
        this.#asking.delete(name);
        if (!isLeased) return;
        this.#leased.add(name);
        log.info(`${name} has an address`);
      });
      this.#asking.set(name, asking);
    }
  }
}
