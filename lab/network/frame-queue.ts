import { required } from "../../common/errors.js";

/** Timers and sockets get a turn after this much forwarding, even in a loop that never ends. */
const TURN_MS = 4;
/** Past this, frames are dropped, so that a storm cannot take all memory. */
const MAX_QUEUED_FRAMES = 500_000;

export interface Delivery {
  readonly arrive: () => void;
  /** `drained` does not wait for a background frame. */
  readonly background: boolean;
}

interface Queued {
  readonly delivery: Delivery;
  readonly dueMs: number;
  readonly wave: Wave;
  next?: Queued;
}

/** The frames that entered between two calls of `drained`, and all that they caused. */
interface Wave {
  frames: number;
  onDrained?: () => void;
}

/** All frames with the same delay: they fall due in the order in which they came. */
interface Line {
  head?: Queued;
  tail?: Queued;
  cancelWake?: () => void;
}

/** Holds the frames that are on the lab's wires. A frame never arrives from inside the call that sent it. */
export class FrameQueue {
  private readonly lines = new Map<number, Line>();
  private size = 0;
  private wave: Wave = { frames: 0 };
  private arriving: Wave | undefined;
  private earlierWaves: Promise<unknown> = Promise.resolve();
  private closed = false;
  /** Whether the last turn ended before all the frames that were due had arrived. */
  isBehind = false;

  add(delivery: Delivery, delayMs: number): void {
    if (this.closed || this.size >= MAX_QUEUED_FRAMES) return;
    if (!this.lines.has(delayMs)) this.lines.set(delayMs, {});
    const line = required(this.lines.get(delayMs), "line");
    const dueMs = delayMs > 0 ? performance.now() + delayMs : 0;
    const queued: Queued = { delivery, dueMs, wave: this.arriving ?? this.wave, next: undefined };
    if (!delivery.background) queued.wave.frames++;
    this.size++;
    if (line.tail) line.tail.next = queued;
    else line.head = queued;
    line.tail = queued;
    if (!line.cancelWake) this.wakeLater(line);
  }

  /** Waits for the frames that are queued now and for those that they cause, but not for later traffic. */
  async drained(): Promise<void> {
    const { wave } = this;
    if (wave.frames > 0) {
      this.wave = { frames: 0 };
      const ended = new Promise<void>((resolve) => {
        wave.onDrained = resolve;
      });
      this.earlierWaves = this.earlierWaves.then(() => ended);
    }
    await this.earlierWaves;
  }

  close(): void {
    this.closed = true;
    for (const line of this.lines.values()) {
      line.cancelWake?.();
      while (line.head) this.settle(this.shift(line, line.head));
    }
  }

  private wakeLater(line: Line): void {
    line.cancelWake = undefined;
    if (!line.head) return;
    const waitMs = line.head.dueMs - performance.now();
    if (waitMs > 0) {
      const timer = setTimeout(() => this.deliver(line), Math.ceil(waitMs));
      line.cancelWake = () => clearTimeout(timer);
    } else {
      const immediate = setImmediate(() => this.deliver(line));
      line.cancelWake = () => clearImmediate(immediate);
    }
  }

  private deliver(line: Line): void {
    const startedMs = performance.now();
    for (let count = 1; line.head && line.head.dueMs <= startedMs; count++) {
      const queued = this.shift(line, line.head);
      this.arriving = queued.delivery.background ? undefined : queued.wave;
      queued.delivery.arrive();
      this.arriving = undefined;
      this.settle(queued);
      if (count % 32 === 0 && performance.now() - startedMs > TURN_MS) break;
    }
    this.isBehind = line.head !== undefined && line.head.dueMs <= startedMs;
    this.wakeLater(line);
  }

  private shift(line: Line, head: Queued): Queued {
    line.head = head.next;
    if (!line.head) line.tail = undefined;
    this.size--;
    return head;
  }

  private settle({ delivery, wave }: Queued): void {
    if (!delivery.background && --wave.frames === 0) wave.onDrained?.();
  }
}
