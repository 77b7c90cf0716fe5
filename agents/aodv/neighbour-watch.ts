import type { Ipv4 } from "../../common/addresses.js";
import { every, type Timer } from "../runtime/clock.js";
import { MAX_ENTRIES } from "./expiring-map.js";
import type { Basics } from "./routing.js";

const CHECKS_PER_HELLO = 4;

interface Neighbour {
  helloIntervalMs: number;
  silentChecks: number;
}

/**
 * Notices when a next hop, or a neighbour that said hello, falls silent (RFC 3561, sections 6.9 and 6.10).
 * Silence is counted in checks, not read from the clock, so a pause of this process is not held against others.
 */
export class NeighbourWatch {
  private readonly watched = new Map<Ipv4, Neighbour>();
  private readonly checkMs: number;
  private timer: Timer | undefined;

  constructor(
    private readonly basics: Basics,
    private readonly onLost: (neighbour: Ipv4) => void,
  ) {
    this.checkMs = basics.parameters.helloIntervalMs / CHECKS_PER_HELLO;
  }

  /** From now on, this neighbour must be heard. */
  expect(address: Ipv4, helloIntervalMs?: number): void {
    const known = this.watched.get(address);
    if (known) {
      known.helloIntervalMs = helloIntervalMs ?? known.helloIntervalMs;
    } else if (this.watched.size < MAX_ENTRIES) {
      const { clock, parameters } = this.basics;
      this.watched.set(address, { helloIntervalMs: helloIntervalMs ?? parameters.helloIntervalMs, silentChecks: 0 });
      this.timer ??= every(clock, this.checkMs, () => this.check());
    }
  }

  heard(address: Ipv4): void {
    const neighbour = this.watched.get(address);
    if (neighbour) neighbour.silentChecks = 0;
  }

  lose(address: Ipv4): void {
    this.watched.delete(address);
    this.onLost(address);
  }

  private check(): void {
    const { allowedHelloLoss } = this.basics.parameters;
    for (const [address, neighbour] of [...this.watched]) {
      // The first check may come just after it was heard, so it counts for nothing.
      const silentMs = neighbour.silentChecks++ * this.checkMs;
      if (silentMs > allowedHelloLoss * neighbour.helloIntervalMs) this.lose(address);
    }
    if (this.watched.size > 0) return;
    this.timer?.cancel();
    this.timer = undefined;
  }
}
