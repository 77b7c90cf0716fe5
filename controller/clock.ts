const TICK_MS = 25;

/**
 * The controller's time. It advances by timer ticks, so it stands still while the process is starved or blocked,
 * and nothing times out merely because its answer is waiting to be read.
 */
export class Clock {
  #ticks = 0;
  readonly #due = new Map<number, (() => void)[]>();
  #timer: NodeJS.Timeout | undefined;

  get nowMs(): number {
    return this.#ticks * TICK_MS;
  }

  start(): void {
    this.#timer = setInterval(() => this.#tick(), TICK_MS);
  }

  /** What is still due never runs. */
  stop(): void {
    clearInterval(this.#timer);
    this.#due.clear();
  }

  /** At least this long from now: the tick under way does not count. */
  after(ms: number, action: () => void): void {
    const tick = this.#ticks + Math.ceil(ms / TICK_MS) + 1;
    const actions = this.#due.get(tick);
    if (actions) actions.push(action);
    else this.#due.set(tick, [action]);
  }

  every(ms: number, action: () => void): void {
    this.after(Math.max(0, ms - TICK_MS), () => {
      this.every(ms, action);
      action();
    });
  }

  #tick(): void {
    const actions = this.#due.get(++this.#ticks) ?? [];
    this.#due.delete(this.#ticks);
    for (const action of actions) action();
  }
}
