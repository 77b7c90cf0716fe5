import type { Clock } from "../runtime/clock.js";
import { MESSAGES_PER_SECOND } from "./settings.js";

/** Runs jobs in order, and no more of them in any one second than the RFC allows messages. */
export class RateLimit {
  private readonly recent: number[] = [];
  private readonly waiting: (() => boolean)[] = [];
  private isBusy = false;

  constructor(private readonly clock: Clock) {}

  /** A job that finds nothing left to send returns false, and costs nothing. */
  run(job: () => boolean): void {
    this.waiting.push(job);
    if (!this.isBusy) this.drain();
  }

  private drain(): void {
    this.isBusy = true;
    while (this.waiting.length > 0) {
      const now = this.clock.now();
      while ((this.recent[0] ?? Number.POSITIVE_INFINITY) + 1000 <= now) this.recent.shift();
      if (this.recent.length >= MESSAGES_PER_SECOND) {
        this.clock.after(Math.ceil((this.recent[0] ?? now) + 1000 - now), () => this.drain());
        return;
      }
      if (this.waiting.shift()?.()) this.recent.push(now);
    }
    this.isBusy = false;
  }
}
