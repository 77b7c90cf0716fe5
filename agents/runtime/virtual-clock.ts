import { type Random, seededRandom } from "../../common/random.js";
import type { Clock, Timer } from "./clock.js";

/** Any fixed date will do, as long as runs repeat. */
const WALL_TIME_AT_START = Date.UTC(2020, 0, 1);

class Event implements Timer {
  constructor(
    readonly at: number,
    readonly order: number,
    public callback: (() => void) | undefined,
  ) {}

  cancel(): void {
    this.callback = undefined;
  }

  precedes(other: Event): boolean {
    return this.at < other.at || (this.at === other.at && this.order < other.order);
  }
}

/** A discrete-event scheduler. Timers due at the same instant fire in the order in which they were set. */
export class VirtualClock implements Clock {
  /** The run's randomness: the same seed gives the same run. */
  readonly random: Random;
  private readonly heap: Event[] = [];
  private time = 0;
  private scheduled = 0;

  constructor(seed = 1) {
    this.random = seededRandom(seed);
  }

  now(): number {
    return this.time;
  }

  wallTime(): number {
    return WALL_TIME_AT_START + Math.floor(this.time);
  }

  after(delayMs: number, callback: () => void): Timer {
    const event = new Event(this.time + Math.max(delayMs, 0), this.scheduled++, callback);
    const { heap } = this;
    let index = heap.length;
    while (index > 0) {
      const parent = heap[(index - 1) >> 1] as Event;
      if (!event.precedes(parent)) break;
      heap[index] = parent;
      index = (index - 1) >> 1;
    }
    heap[index] = event;
    return event;
  }

  /** A separate stream, so that what one part draws does not shift what another draws. */
  forkRandom(): Random {
    return seededRandom(this.random() * 2 ** 32);
  }

  runFor(durationMs: number): void {
    this.runUntil(() => false, durationMs);
  }

  /** Runs until the condition, checked after each event, holds. False if the time ran out first. */
  runUntil(condition: () => boolean, limitMs: number): boolean {
    const end = this.time + limitMs;
    while (!condition()) {
      const event = this.heap[0];
      if (event === undefined || event.at > end) {
        this.time = end;
        return condition();
      }
      this.removeFirst();
      this.time = event.at;
      event.callback?.();
    }
    return true;
  }

  private removeFirst(): void {
    const { heap } = this;
    const last = heap.pop() as Event;
    const size = heap.length;
    if (size === 0) return;
    let index = 0;
    for (let child = 1; child < size; child = 2 * index + 1) {
      if (child + 1 < size && (heap[child + 1] as Event).precedes(heap[child] as Event)) child++;
      if (!(heap[child] as Event).precedes(last)) break;
      heap[index] = heap[child] as Event;
      index = child;
    }
    heap[index] = last;
  }
}
