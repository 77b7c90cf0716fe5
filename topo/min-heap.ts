/** A binary heap of integers by priority, in storage that is allocated once. */
export class MinHeap {
  readonly #items: Int32Array;
  readonly #priorities: Float64Array;
  #size = 0;

  constructor(capacity: number) {
    this.#items = new Int32Array(capacity);
    this.#priorities = new Float64Array(capacity);
  }

  push(item: number, priority: number): void {
    let slot = this.#size++;
    while (slot > 0 && this.#priorityAt((slot - 1) >> 1) > priority) {
      this.#copy((slot - 1) >> 1, slot);
      slot = (slot - 1) >> 1;
    }
    this.#items[slot] = item;
    this.#priorities[slot] = priority;
  }

  pop(): number | undefined {
    if (this.#size === 0) return undefined;
    const first = this.#items[0];
    const last = --this.#size;
    let slot = 0;
    for (let child = 1; child < last; child = 2 * slot + 1) {
      if (child + 1 < last && this.#priorityAt(child + 1) < this.#priorityAt(child)) child++;
      if (this.#priorityAt(child) >= this.#priorityAt(last)) break;
      this.#copy(child, slot);
      slot = child;
    }
    this.#copy(last, slot);
    return first;
  }

  #priorityAt(slot: number): number {
    return this.#priorities[slot] as number;
  }

  #copy(from: number, to: number): void {
    this.#items[to] = this.#items[from] as number;
    this.#priorities[to] = this.#priorityAt(from);
  }
}
