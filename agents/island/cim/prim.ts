import type { Ipv4 } from "../../../common/addresses.js";
import { islandsOf, type Survey, type Tree } from "./tree.js";

/**
 * Prim's algorithm with a degree limit. Edges inside an island weigh -1, so the whole island follows the first member
 * that is reached, and stays one subtree. They all tie; a chain leaves the most room for bridges at every member.
 * Undefined while the measured edges do not span the islands.
 */
export function primTree(survey: Survey): Tree | undefined {
  const { members, islandOf, degreeOf, roundTrip, isBroken, isResponsive } = survey;
  const islands = islandsOf(survey);
  const tree = new Map<Ipv4, Ipv4 | undefined>();
  const degrees = new Map<Ipv4, number>();
  const hasRoom = (member: Ipv4): boolean => (degrees.get(member) ?? 0) < degreeOf(member);
  const add = (child: Ipv4, parent: Ipv4 | undefined): void => {
    tree.set(child, parent);
    if (parent !== undefined) for (const end of [child, parent]) degrees.set(end, (degrees.get(end) ?? 0) + 1);
  };
  const enter = (first: Ipv4, parent: Ipv4 | undefined): void => {
    add(first, parent);
    let last = first;
    for (const mate of islands.get(islandOf(first)) ?? []) {
      if (mate === first) continue;
      add(mate, last);
      last = mate;
    }
  };

  // A member that misses pings carries a bridge only if its island has nobody better.
  const isFit = (member: Ipv4): boolean => isResponsive(member) || !islands.get(islandOf(member))?.some(isResponsive);
  const fit = members.filter(isFit);
  const edges: { a: Ipv4; b: Ipv4; weight: number }[] = [];
  for (const a of fit) {
    for (const b of fit) {
      const weight = a < b && islandOf(a) !== islandOf(b) ? roundTrip(a, b) : Number.POSITIVE_INFINITY;
      if (Number.isFinite(weight) && !isBroken(a, b)) edges.push({ a, b, weight });
    }
  }
  edges.sort((one, other) => one.weight - other.weight);

  if (members[0] !== undefined) enter(members[0], undefined);
  while (tree.size < members.length) {
    const edge = edges.find(({ a, b }) => tree.has(a) !== tree.has(b) && hasRoom(a) && hasRoom(b));
    if (!edge) return undefined;
    if (tree.has(edge.a)) enter(edge.b, edge.a);
    else enter(edge.a, edge.b);
  }
  return tree;
}
