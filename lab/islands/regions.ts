import type { Link, Topology } from "../../topo/model.js";

/** By switch: the first switch of the connected set that these links put it in. */
function connectedSets({ switches }: Topology, links: readonly Link[]): Map<string, string> {
  const neighbours = new Map<string, string[]>(switches.map(({ name }) => [name, []]));
  for (const { a, b } of links) {
    neighbours.get(a)?.push(b);
    neighbours.get(b)?.push(a);
  }
  const sets = new Map<string, string>();
  for (const { name: first } of switches) {
    const reached = new Set(sets.has(first) ? [] : [first]);
    for (const name of reached) {
      sets.set(name, first);
      for (const peer of neighbours.get(name) ?? []) reached.add(peer);
    }
  }
  return sets;
}

/** Which switches multicast can join up, given the links that work. */
export class Regions {
  readonly #legacy: ReadonlySet<string>;
  readonly #islands: ReadonlyMap<string, string>;

  constructor(topology: Topology, isUp: (link: Link) => boolean) {
    this.#legacy = new Set(topology.switches.filter(({ legacy }) => legacy).map(({ name }) => name));
    const inside = topology.links.filter((link) => isUp(link) && this.isInsideIsland(link));
    this.#islands = connectedSets(topology, inside);
  }

  isInsideIsland({ a, b }: Link): boolean {
    return !this.#legacy.has(a) && !this.#legacy.has(b);
  }

  /** A name that two hosts share just when multicast passes between them. A host on a legacy switch is alone. */
  islandOf(host: string, itsSwitch: string): string {
    return this.#legacy.has(itsSwitch) ? host : (this.#islands.get(itsSwitch) ?? host);
  }
}
