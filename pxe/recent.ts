/** A map that forgets its oldest entries, for whatever a stranger on the network can add to. */
export class Recent<Key, Value> extends Map<Key, Value> {
  readonly #limit: number;

  constructor(limit: number) {
    super();
    this.#limit = limit;
  }

  override set(key: Key, value: Value): this {
    this.delete(key);
    const oldest = this.keys().next();
    if (this.size >= this.#limit && !oldest.done) this.delete(oldest.value);
    return super.set(key, value);
  }
}
