/** A timer that can be brought forward but not put off, which is how IGMP treats its own. */
export class Alarm {
  private timer: NodeJS.Timeout | undefined;
  private dueMs = Number.POSITIVE_INFINITY;

  constructor(private readonly ring: () => void) {}

  get isSet(): boolean {
    return this.timer !== undefined;
  }

  ringsWithin(delayMs: number): boolean {
    return this.dueMs <= performance.now() + delayMs;
  }

  setWithin(delayMs: number): void {
    if (this.ringsWithin(delayMs)) return;
    this.cancel();
    this.dueMs = performance.now() + delayMs;
    this.timer = setTimeout(() => {
      this.cancel();
      this.ring();
    }, delayMs);
  }

  cancel(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    this.dueMs = Number.POSITIVE_INFINITY;
  }
}
