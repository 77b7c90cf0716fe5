import type { NetworkView } from "../../view/network-view.js";

/** The multicast routers at the far ends of a switch's working links. */
function neighboursOf(view: NetworkView, name: string): Set<string> {
  const hops = [...view.hopsOf(name).values()];
  return new Set(hops.filter(({ link, peer }) => view.isUp(link) && !view.switch(peer).legacy).map(({ peer }) => peer));
}

/** An LBR needs the controller for what it cannot answer, and a link unless it never had one. */
export function canServe(view: NetworkView, name: string): boolean {
  const hops = [...view.hopsOf(name).values()];
  const isCutOff = hops.length > 0 && !hops.some(({ link }) => view.isUp(link));
  return !view.switch(name).legacy && view.isControlled(name) && !isCutOff;
}

/**
 * The switch with the most neighbours, and among equals the first by name. The count of an LBR and of its neighbours
 * is 0, and a count of 0 wins only the first election. Undefined once there is nobody left to elect.
 */
export function nextLbr(view: NetworkView, elected: readonly string[]): string | undefined {
  const zeroed = new Set(elected.flatMap((name) => [name, ...neighboursOf(view, name)]));
  const names = view.topology.switches.map(({ name }) => name).sort();
  let winner: string | undefined;
  let highest = elected.length === 0 ? -1 : 0;
  for (const name of names.filter((candidate) => !zeroed.has(candidate) && canServe(view, candidate))) {
    const count = neighboursOf(view, name).size;
    if (count > highest) [winner, highest] = [name, count];
  }
  return winner;
}
