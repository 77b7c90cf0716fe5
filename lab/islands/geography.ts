import type { RadioMedium } from "../../controller/radio/medium.js";
import type { Topology } from "../../topo/model.js";
import { Routing } from "../../topo/routing.js";
import type { Network } from "../network/network.js";
import { carriesFrames, isAudible, reachableFrom } from "../reachability.js";
import type { Statuses } from "./overlay.js";
import { overlayFault } from "./overlay.js";
import { Regions } from "./regions.js";

/** The truth about a lab's network, against which the agents' beliefs are judged. */
export class Geography {
  constructor(
    private readonly topology: Topology,
    private readonly network: Network,
    private readonly medium: RadioMedium | undefined,
  ) {}

  reachableFrom(source: string): (host: string) => boolean {
    const { topology, network, medium } = this;
    if (!medium) return reachableFrom(source, topology, network);
    const hearers = medium.hearers();
    const reached = new Set(isAudible(network, source) ? [source] : []);
    for (const host of reached)
      for (const near of hearers.get(host) ?? []) if (isAudible(network, near)) reached.add(near);
    return (host) => reached.has(host);
  }

  /** What these members have yet to find out, or to mend. */
  faultOf(statuses: Statuses): string | undefined {
    const { topology, network, medium } = this;
    if (medium) return overlayFault(statuses) ?? this.#outOfRange(statuses, medium);
    const regions = new Regions(topology, (link) => carriesFrames(network, link));
    return overlayFault(statuses, (host) => regions.islandOf(host, network.attachment(host).switch));
  }

  /** An upper bound: to one switch and on from there, and back. */
  slowestRoundTripMs(): number {
    const { switches, links } = this.topology;
    const hub = links[0]?.a;
    if (hub === undefined || links.every(({ delayMs }) => delayMs === 0)) return 0;
    const routing = new Routing(this.topology);
    let slowestMs = 0;
    for (const { name } of switches) {
      let delayMs = 0;
      for (let hop = routing.nextHop(name, hub); hop; hop = routing.nextHop(hop.peer, hub)) delayMs += hop.link.delayMs;
      slowestMs = Math.max(slowestMs, delayMs);
    }
    return 4 * slowestMs;
  }

  #outOfRange(statuses: Statuses, medium: RadioMedium): string | undefined {
    for (const [host, { address, island }] of statuses) {
      const hearsLeader = medium
        .hearers()
        .get(host)
        ?.some((near) => statuses.get(near)?.address === island);
      if (island !== address && !hearsLeader) return `${host} to miss its leader`;
    }
    return undefined;
  }
}
