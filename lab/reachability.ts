import type { Link, Topology } from "../topo/model.js";
import type { Network } from "./network/network.js";

export function carriesFrames(network: Network, link: Link): boolean {
  return network.isLinkUp(link) && link.loss < 1;
}

export function isAudible(network: Network, host: string): boolean {
  return network.isHostUp(host) && network.isSwitchUp(network.attachment(host).switch);
}

/** Tells which hosts a packet from the source could reach now, by any path. */
export function reachableFrom(source: string, topology: Topology, network: Network): (host: string) => boolean {
  const neighbours = new Map<string, string[]>(topology.switches.map(({ name }) => [name, []]));
  for (const link of topology.links.filter((candidate) => carriesFrames(network, candidate))) {
    neighbours.get(link.a)?.push(link.b);
    neighbours.get(link.b)?.push(link.a);
  }
  const reached = new Set(isAudible(network, source) ? [network.attachment(source).switch] : []);
  for (const name of reached) for (const peer of neighbours.get(name) ?? []) reached.add(peer);
  return (host) => network.isHostUp(host) && reached.has(network.attachment(host).switch);
}
