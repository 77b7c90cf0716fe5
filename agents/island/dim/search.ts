import type { Ipv4 } from "../../../common/addresses.js";
import type { Body } from "../../../p4/wire/island.js";
import type { Clock, Timer } from "../../runtime/clock.js";
import { NOISE_MS } from "../settings.js";

/** Bounds a search that bad answers would lead on and on. */
const MAX_PROBES = 256;

export interface Offer extends Body<"offer"> {
  readonly leader: Ipv4;
  readonly roundTripMs: number;
}

export interface Seeker {
  readonly clock: Clock;
  /** The longest that a round waits for answers. */
  readonly patienceMs: number;
  probe(host: Ipv4): void;
  isEligible(offer: Offer): boolean;
  /** Called once. */
  finish(found: Offer | undefined): void;
}

export function delayThrough({ delayMs, roundTripMs }: Offer): number {
  return delayMs + roundTripMs / 2;
}

/**
 * Looks for a parent among the leaders. Of those that answer a round, the one with room and the least delay from the
 * best root wins. If all are full, the next round asks the children of the nearest.
 */
export class Search {
  private readonly asked = new Set<Ipv4>();
  /** When each host of this round was asked, until it answers. */
  private readonly awaited = new Map<Ipv4, number>();
  private offers: Offer[] = [];
  private timer: Timer | undefined;

  constructor(private readonly seeker: Seeker) {}

  round(hosts: Iterable<Ipv4>): void {
    this.offers = [];
    for (const host of hosts) this.ask(host);
    this.concludeIn(this.awaited.size > 0 ? this.seeker.patienceMs : 0);
  }

  offered(leader: Ipv4, body: Body<"offer">): void {
    const askedAt = this.awaited.get(leader);
    if (askedAt === undefined) return;
    const offer = { ...body, leader, roundTripMs: this.seeker.clock.now() - askedAt };
    const isFirst = this.offers.length === 0;
    if (this.seeker.isEligible(offer)) this.offers.push(offer);
    // With one good answer in hand, the dead are not waited for.
    if (isFirst && this.offers.length > 0) this.concludeIn(offer.roundTripMs + this.seeker.patienceMs / 4);
    this.answered(leader);
  }

  /** A host that is no leader has named its own. */
  referred(from: Ipv4, leader: Ipv4): void {
    this.ask(leader);
    this.answered(from);
  }

  cancel(): void {
    this.timer?.cancel();
    this.awaited.clear();
  }

  private ask(host: Ipv4): void {
    if (this.asked.has(host) || this.asked.size >= MAX_PROBES) return;
    this.asked.add(host);
    this.awaited.set(host, this.seeker.clock.now());
    this.seeker.probe(host);
  }

  private answered(host: Ipv4): void {
    if (this.awaited.delete(host) && this.awaited.size === 0) this.conclude();
  }

  private concludeIn(delayMs: number): void {
    this.timer?.cancel();
    this.timer = this.seeker.clock.after(delayMs, () => this.conclude());
  }

  private conclude(): void {
    this.cancel();
    const priority = Math.min(...this.offers.map(({ root }) => root.priority));
    const offers = this.offers.filter(({ root }) => root.priority === priority);
    // Where delays are much the same, the shorter path has fewer hosts that can fail.
    const cost = (offer: Offer): number => delayThrough(offer) + offer.path.length * NOISE_MS;
    const [best] = offers.filter(({ hasRoom }) => hasRoom).sort((a, b) => cost(a) - cost(b));
    const isUntried = ({ children }: Offer): boolean => children.some((child) => !this.asked.has(child));
    const [nearest] = offers.filter(isUntried).sort((a, b) => a.roundTripMs - b.roundTripMs);
    if (!best && nearest && this.asked.size < MAX_PROBES) this.round(nearest.children);
    else this.seeker.finish(best);
  }
}
