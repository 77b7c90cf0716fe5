import type { Ipv4 } from "../../common/addresses.js";
import { MAX_ENTRIES } from "./expiring-map.js";
import type { Basics } from "./routing.js";
import { isNewer, newest, nextSequence } from "./sequence.js";

export interface Route {
  readonly destination: Ipv4;
  nextHop: Ipv4;
  hopCount: number;
  /** It never goes back, which is what keeps routes free of loops. */
  sequence: number | undefined;
  /** The RFC's "valid sequence number": a message vouched for this number with this route. */
  isVouched: boolean;
  isValid: boolean;
  /** When a valid route expires, and when an invalid one is deleted. */
  endsAt: number;
  readonly precursors: Set<Ipv4>;
}

export type Offer = Pick<Route, "destination" | "nextHop" | "hopCount"> & { readonly sequence: number };

/** The routing table of RFC 3561, sections 6.1 and 6.2. Entries age when they are looked at. */
export class RouteTable {
  private readonly entries = new Map<Ipv4, Route>();
  private nextSweepAt = 0;

  constructor(private readonly basics: Basics) {}

  /** Valid or not. */
  entry(destination: Ipv4): Route | undefined {
    const route = this.entries.get(destination);
    const now = this.basics.clock.now();
    if (!route || route.endsAt > now) return route;
    if (route.isValid) this.invalidate(route, undefined, route.endsAt);
    if (route.endsAt > now) return route;
    this.entries.delete(destination);
    return undefined;
  }

  valid(destination: Ipv4): Route | undefined {
    const route = this.entry(destination);
    return route?.isValid ? route : undefined;
  }

  allValid(): Route[] {
    return [...this.entries.keys()].flatMap((destination) => this.valid(destination) ?? []);
  }

  /** Takes a route that is fresher, or as fresh and shorter. Gives the entry if it now says what was offered. */
  offer(offer: Offer, lifetimeMs: number): Route | undefined {
    const route = this.entry(offer.destination) ?? this.create(offer.destination);
    if (!route || !improves(offer, route)) return undefined;
    this.activate(route, offer.nextHop, offer.hopCount, lifetimeMs);
    route.sequence = offer.sequence;
    route.isVouched = true;
    return route;
  }

  /** A neighbour was heard, with no word of its sequence number. */
  addNeighbour(neighbour: Ipv4, lifetimeMs: number): void {
    const route = this.entry(neighbour) ?? this.create(neighbour);
    if (route) this.activate(route, neighbour, 1, lifetimeMs);
  }

  extend(route: Route | undefined, lifetimeMs: number): void {
    if (route) route.endsAt = Math.max(route.endsAt, this.basics.clock.now() + lifetimeMs);
  }

  /** `reported` is the number in a RERR. Taking it as it is could lower ours, and allow a loop. */
  invalidate(route: Route, reported?: number, at = this.basics.clock.now()): void {
    const raised = route.sequence !== undefined && route.isVouched ? nextSequence(route.sequence) : route.sequence;
    route.sequence = newest(raised, reported);
    route.isVouched = false;
    route.isValid = false;
    route.endsAt = at + this.basics.parameters.deletePeriodMs;
    route.precursors.clear();
  }

  private activate(route: Route, nextHop: Ipv4, hopCount: number, lifetimeMs: number): void {
    if (!route.isValid) route.endsAt = 0;
    route.nextHop = nextHop;
    route.hopCount = hopCount;
    route.isValid = true;
    this.extend(route, lifetimeMs);
  }

  private create(destination: Ipv4): Route | undefined {
    const { clock, parameters } = this.basics;
    if (clock.now() >= this.nextSweepAt) {
      this.nextSweepAt = clock.now() + parameters.activeRouteTimeoutMs;
      for (const known of this.entries.keys()) this.entry(known);
    }
    if (this.entries.size >= MAX_ENTRIES) return undefined;
    const blank = { nextHop: destination, hopCount: 0, sequence: undefined, isVouched: false, isValid: false };
    const route = { destination, ...blank, endsAt: 0, precursors: new Set<Ipv4>() };
    this.entries.set(destination, route);
    return route;
  }
}

function improves(offer: Offer, route: Route): boolean {
  if (route.sequence === undefined || isNewer(offer.sequence, route.sequence)) return true;
  if (offer.sequence !== route.sequence) return false;
  if (!route.isValid || offer.hopCount < route.hopCount) return true;
  // The same route again, which renews it.
  return offer.hopCount === route.hopCount && offer.nextHop === route.nextHop;
}
