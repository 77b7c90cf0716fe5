import type { Ipv4 } from "../../common/addresses.js";
import type { AgentReport } from "./fleet.js";

export type Reports = ReadonlyMap<Ipv4, AgentReport>;

/**
 * The paths that a source would use, primary first. An AODV path is put together from each node's next hop, and
 * stops short where one has none.
 */
export function pathsBetween(reports: Reports, from: Ipv4, to: Ipv4): Ipv4[][] {
  const routesAt = (node: Ipv4): AgentReport["routes"] =>
    reports.get(node)?.routes.filter(({ destination }) => destination === to) ?? [];
  return routesAt(from).map(({ relays, nextHop }) => {
    if (relays) return [from, ...relays, to];
    const path = [from];
    for (let at: Ipv4 | undefined = nextHop; at !== undefined && !path.includes(at); at = routesAt(at)[0]?.nextHop) {
      path.push(at);
    }
    return path;
  });
}

export function hopsBetween(neighbours: ReadonlyMap<Ipv4, readonly Ipv4[]>, from: Ipv4, to: Ipv4): number {
  const hops = new Map([[from, 0]]);
  for (const [node, distance] of hops) {
    for (const next of neighbours.get(node) ?? []) if (!hops.has(next)) hops.set(next, distance + 1);
  }
  return hops.get(to) ?? Number.POSITIVE_INFINITY;
}
