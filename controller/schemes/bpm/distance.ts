import type { Routing } from "../../../topo/routing.js";

export interface Distance {
  readonly delayMs: number;
  readonly cost: number;
}

/** Along the unicast route, which tunnels take. Undefined if there is none. */
export function distance(routing: Routing, from: string, to: string): Distance | undefined {
  let delayMs = 0;
  let cost = 0;
  for (let at = from; at !== to; ) {
    const hop = routing.nextHop(at, to);
    if (!hop) return undefined;
    delayMs += hop.link.delayMs;
    cost += hop.link.a === at ? hop.link.cost : hop.link.reverseCost;
    at = hop.peer;
  }
  return { delayMs, cost };
}

/** By delay, then by cost, and then the first. `distanceOf` gives undefined for one that is out of reach. */
export function nearest(
  names: Iterable<string>,
  distanceOf: (name: string) => Distance | undefined,
): string | undefined {
  let best: (Distance & { readonly name: string }) | undefined;
  for (const name of names) {
    const next = distanceOf(name);
    if (next && (!best || (next.delayMs - best.delayMs || next.cost - best.cost) < 0)) best = { ...next, name };
  }
  return best?.name;
}
