export interface Timer {
  /** Harmless once the timer has fired or was cancelled. */
  cancel(): void;
}

/** An agent's only source of time, so that the same agent runs in real and in virtual time. */
export interface Clock {
  /** Milliseconds, never going back. The origin means nothing, and differs between hosts. */
  now(): number;
  /** Milliseconds since 1970, for what must order across hosts or restarts. It may jump. */
  wallTime(): number;
  /** Calls back once, and never before `after` has returned. */
  after(delayMs: number, callback: () => void): Timer;
}

export const realClock: Clock = {
  now: () => performance.now(),
  wallTime: () => Date.now(),
  after(delayMs, callback) {
    let immediate: NodeJS.Immediate | undefined;
    // Node runs timers before it polls sockets. Yielding once lets a process that was kept off the CPU
    // read what arrived meanwhile, before it concludes that a peer fell silent.
    const timeout = setTimeout(() => {
      immediate = setImmediate(callback);
    }, Math.ceil(delayMs));
    return {
      cancel() {
        clearTimeout(timeout);
        clearImmediate(immediate);
      },
    };
  },
};

/** A clock whose timers can be ended together, as when an agent stops or is killed. */
export class ScopedClock implements Clock {
  private readonly pending = new Set<Timer>();
  private stopped = false;

  constructor(private readonly parent: Clock) {}

  now(): number {
    return this.parent.now();
  }

  wallTime(): number {
    return this.parent.wallTime();
  }

  after(delayMs: number, callback: () => void): Timer {
    if (this.stopped) return { cancel: () => {} };
    const timer = this.parent.after(delayMs, () => {
      this.pending.delete(timer);
      callback();
    });
    this.pending.add(timer);
    return {
      cancel: () => {
        this.pending.delete(timer);
        timer.cancel();
      },
    };
  }

  /** Cancels every timer, and ignores those set later. */
  stop(): void {
    this.stopped = true;
    for (const timer of this.pending) timer.cancel();
    this.pending.clear();
  }
}

/** Calls back repeatedly. A function for the interval is asked anew each time, which allows jitter. */
export function every(clock: Clock, intervalMs: number | (() => number), callback: () => void): Timer {
  const arm = (): Timer => clock.after(typeof intervalMs === "number" ? intervalMs : intervalMs(), tick);
  let timer = arm();
  function tick(): void {
    // Armed first, so that the callback may cancel.
    timer = arm();
    callback();
  }
  return { cancel: () => timer.cancel() };
}
