import type { Ipv4 } from "../../common/addresses.js";

const MAX_BYTES = 16 * 2 ** 20;
const MAX_DESTINATIONS = 256;

/** A datagram of our own. It is sealed when it first leaves, so that a long wait does not make it stale. */
export interface Parcel {
  readonly body: Buffer;
  readonly isSealed: boolean;
}

/** Holds a source's datagrams while their route is being discovered, first in and first out. */
export class WaitingRoom {
  private readonly queues = new Map<Ipv4, Parcel[]>();
  private bytes = 0;

  constructor(private readonly perDestination: number) {}

  get count(): number {
    return [...this.queues.values()].reduce((sum, { length }) => sum + length, 0);
  }

  has(destination: Ipv4): boolean {
    return this.queues.has(destination);
  }

  /** False if there is no room. */
  add(destination: Ipv4, parcel: Parcel): boolean {
    const queue = this.queues.get(destination);
    const isFull = queue ? queue.length >= this.perDestination : this.queues.size >= MAX_DESTINATIONS;
    if (isFull || this.bytes + parcel.body.length > MAX_BYTES) return false;
    if (queue) queue.push(parcel);
    else this.queues.set(destination, [parcel]);
    this.bytes += parcel.body.length;
    return true;
  }

  take(destination: Ipv4): Parcel[] {
    const queue = this.queues.get(destination) ?? [];
    this.queues.delete(destination);
    for (const { body } of queue) this.bytes -= body.length;
    return queue;
  }

  eraseAll(): void {
    for (const destination of [...this.queues.keys()]) for (const { body } of this.take(destination)) body.fill(0);
  }
}
