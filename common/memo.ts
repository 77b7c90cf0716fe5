/** Remembers results by key. When it is full it starts afresh, which is cheaper than knowing which are still used. */
export class Memo<Key, Value> {
  readonly #values = new Map<Key, Value>();

  constructor(private readonly limit: number) {}

  get(key: Key, compute: () => Value): Value {
    const known = this.#values.get(key);
    if (known !== undefined) return known;
    if (this.#values.size >= this.limit) this.#values.clear();
    const value = compute();
    this.#values.set(key, value);
    return value;
  }
}
