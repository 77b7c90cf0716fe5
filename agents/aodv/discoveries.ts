import type { Ipv4 } from "../../common/addresses.js";
import type { Timer } from "../runtime/clock.js";
import { RateLimit } from "./rate-limit.js";
import type { Basics } from "./routing.js";
import { type Parameters, TTL_INCREMENT, TTL_START, TTL_THRESHOLD } from "./settings.js";

interface Attempt {
  readonly ttl: number;
  readonly waitMs: number;
}

interface Search {
  readonly attempts: readonly Attempt[];
  made: number;
  timer?: Timer;
}

export interface DiscoveryHooks {
  /** How long the node must still keep from sending RREQs. */
  quietForMs(): number;
  request(destination: Ipv4, ttl: number): void;
  giveUp(destination: Ipv4): void;
}

/** Times a node's own RREQs: the expanding ring, the retries and the rate limit (RFC 3561, sections 6.3 and 6.4). */
export class Discoveries {
  private readonly searches = new Map<Ipv4, Search>();
  private readonly limit: RateLimit;

  constructor(
    private readonly basics: Basics,
    private readonly hooks: DiscoveryHooks,
  ) {
    this.limit = new RateLimit(basics.clock);
  }

  get count(): number {
    return this.searches.size;
  }

  /** Does nothing while one is under way. */
  begin(destination: Ipv4, lastHopCount: number | undefined): void {
    if (this.searches.has(destination)) return;
    const search = { attempts: planAttempts(this.basics.parameters, lastHopCount), made: 0 };
    this.searches.set(destination, search);
    this.basics.counters.floods++;
    this.attempt(destination, search);
  }

  end(destination: Ipv4): void {
    this.searches.get(destination)?.timer?.cancel();
    this.searches.delete(destination);
  }

  /** A discovery of one RREQ, under the same rate limit. `flood` returns false if it is no longer needed. */
  floodOnce(flood: () => boolean): void {
    this.limit.run(() => {
      const flooded = flood();
      if (flooded) this.basics.counters.floods++;
      return flooded;
    });
  }

  private resumeAfter(delayMs: number, destination: Ipv4, search: Search): void {
    search.timer = this.basics.clock.after(Math.ceil(delayMs), () => this.attempt(destination, search));
  }

  private attempt(destination: Ipv4, search: Search): void {
    const quietForMs = this.hooks.quietForMs();
    if (quietForMs > 0) {
      this.resumeAfter(quietForMs, destination, search);
      return;
    }
    const attempt = search.attempts[search.made];
    if (!attempt) {
      this.end(destination);
      this.hooks.giveUp(destination);
      return;
    }
    this.limit.run(() => {
      if (this.searches.get(destination) !== search) return false;
      search.made++;
      this.hooks.request(destination, attempt.ttl);
      this.resumeAfter(attempt.waitMs, destination, search);
      return true;
    });
  }
}

function planAttempts(parameters: Parameters, lastHopCount: number | undefined): Attempt[] {
  const { expandingRing, netDiameter, netTraversalMs, rreqRetries } = parameters;
  const attempts: Attempt[] = [];
  const first = lastHopCount === undefined ? TTL_START : lastHopCount + TTL_INCREMENT;
  for (let ttl = first; expandingRing && ttl < netDiameter; ttl += TTL_INCREMENT) {
    if (ttl > TTL_THRESHOLD && ttl > first) break;
    attempts.push({ ttl, waitMs: parameters.ringTraversalMs(ttl) });
  }
  for (let retry = 0; retry <= rreqRetries; retry++) {
    attempts.push({ ttl: netDiameter, waitMs: netTraversalMs * 2 ** retry });
  }
  return attempts;
}
