import type { Ipv4 } from "../../../common/addresses.js";

/** Each member's parent. The root has none. */
export type Tree = ReadonlyMap<Ipv4, Ipv4 | undefined>;

/** What the server knows when it computes a tree. */
export interface Survey {
  /** The root comes first. */
  readonly members: readonly Ipv4[];
  /** The same for two members just when they share an island. */
  islandOf(member: Ipv4): number;
  /** At least 2, with which a spanning tree always exists. */
  degreeOf(member: Ipv4): number;
  /** Infinity if unknown. */
  roundTrip(a: Ipv4, b: Ipv4): number;
  /** Whether the two have lately failed to reach each other. */
  isBroken(a: Ipv4, b: Ipv4): boolean;
  isResponsive(member: Ipv4): boolean;
}

export class DisjointSets {
  private readonly above = new Map<Ipv4, Ipv4>();

  find(item: Ipv4): Ipv4 {
    let top = item;
    for (let next = this.above.get(top); next !== undefined; next = this.above.get(top)) top = next;
    if (top !== item) this.above.set(item, top);
    return top;
  }

  join(a: Ipv4, b: Ipv4): void {
    const [low, high] = [this.find(a), this.find(b)].sort((x, y) => x - y) as [Ipv4, Ipv4];
    if (low !== high) this.above.set(high, low);
  }
}

export function islandsOf({ members, islandOf }: Survey): Map<number, Ipv4[]> {
  const islands = new Map<number, Ipv4[]>();
  for (const member of members) {
    const mates = islands.get(islandOf(member)) ?? [];
    mates.push(member);
    islands.set(islandOf(member), mates);
  }
  return islands;
}

/** The round trips of the edges that carry unicast, summed. */
export function costOf(tree: Tree, { islandOf, roundTrip }: Survey): number {
  let cost = 0;
  for (const [child, parent] of tree) {
    if (parent !== undefined && islandOf(parent) !== islandOf(child)) cost += roundTrip(child, parent);
  }
  return cost;
}

/** The first of the items whose keys are least, compared in order. */
export function leastBy<T>(items: Iterable<T>, keysOf: (item: T) => readonly number[]): T | undefined {
  let best: { item: T; keys: readonly number[] } | undefined;
  for (const item of items) {
    const keys = keysOf(item);
    const differs = keys.findIndex((key, index) => key !== best?.keys[index]);
    if (!best || (keys[differs] ?? 0) < (best.keys[differs] ?? 0)) best = { item, keys };
  }
  return best?.item;
}
