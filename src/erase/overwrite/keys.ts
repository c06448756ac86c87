import { createHmac, randomBytes } from 'node:crypto';
import type { Sweep } from '../../policy/overwrite-methods.ts';
import { KEY_BYTES } from './cipher.ts';
import { type Content, keystream, repeated } from './content.ts';
import { drbg } from './drbg.ts';

/**
 * A job's keys, one for each pass and one for the markers. All come from one fresh seed, so that a resumed
 * job can also recognise the passes that were begun after its checkpoint.
 */
export class Keys {
  readonly #derived: Buffer[] = [];

  constructor(readonly seed: Buffer = randomBytes(KEY_BYTES)) {}

  markers(): Content {
    return keystream(this.#derive('markers'));
  }

  /** What the disk holds after the plan's sweep of that index. */
  content(sweep: Sweep, index: number): Content {
    if (typeof sweep === 'object') return repeated(sweep.hex);
    return (sweep === 'asda' ? drbg : keystream)(this.#derive(`sweep ${index}`));
  }

  zero(): void {
    for (const key of [this.seed, ...this.#derived]) key.fill(0);
  }

  #derive(purpose: string): Buffer {
    const key = createHmac('sha256', this.seed).update(purpose).digest();
    this.#derived.push(key);
    return key;
  }
}
