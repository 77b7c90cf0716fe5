import type { Ipv4 } from "../../../common/addresses.js";
import { required } from "../../../common/errors.js";
import { DisjointSets, islandsOf, leastBy, type Survey, type Tree } from "./tree.js";

/**
 * Makes a valid tree out of what is left of an old one, and keeps every edge that it can. Valid means that it spans
 * the members within their degree limits, and that each island is one subtree: if not, data would enter it twice.
 */
export function mendTree(old: Tree, survey: Survey): Tree {
  const { members, islandOf, degreeOf, roundTrip, isBroken, isResponsive } = survey;
  const neighbours = new Map<Ipv4, Ipv4[]>(members.map((member) => [member, []]));
  const pieces = new DisjointSets();
  const degree = (member: Ipv4): number => neighbours.get(member)?.length ?? 0;
  const hasRoom = (member: Ipv4): boolean => degree(member) < degreeOf(member);
  const link = (a: Ipv4, b: Ipv4): void => {
    if (pieces.find(a) === pieces.find(b) || !hasRoom(a) || !hasRoom(b)) return;
    pieces.join(a, b);
    neighbours.get(a)?.push(b);
    neighbours.get(b)?.push(a);
  };

  const inside: [Ipv4, Ipv4][] = [];
  const across: [Ipv4, Ipv4][] = [];
  for (const [child, parent] of old) {
    if (parent === undefined || !neighbours.has(child) || !neighbours.has(parent) || isBroken(child, parent)) continue;
    (islandOf(child) === islandOf(parent) ? inside : across).push([child, parent]);
  }
  /** Bridges that are yet to be put back, and should not lose their room. */
  const reserved = new Map<Ipv4, number>();
  for (const end of across.flat()) reserved.set(end, (reserved.get(end) ?? 0) + 1);
  const load = (member: Ipv4): number => degree(member) + (reserved.get(member) ?? 0);
  const isBooked = (member: Ipv4): number => Number(load(member) >= degreeOf(member));

  // Every piece is a tree, so it has a leaf, and a leaf has room.
  const connect = (group: readonly Ipv4[]): void => {
    const isAttached = (member: Ipv4): boolean => pieces.find(member) === pieces.find(group[0] as Ipv4);
    for (const loose of group) {
      if (isAttached(loose)) continue;
      const piece = group.filter((member) => pieces.find(member) === pieces.find(loose) && hasRoom(member));
      const wasBelow = (member: Ipv4): boolean => piece.includes(old.get(member) as Ipv4);
      const child = required(
        leastBy(piece, (member) => [isBooked(member), Number(wasBelow(member))]),
        "a leaf",
      );
      const parent = leastBy(
        group.filter((member) => isAttached(member) && hasRoom(member)),
        (member) => [
          Number(isBroken(child, member)),
          isBooked(member),
          Number(!isResponsive(member)),
          load(member),
          roundTrip(child, member),
        ],
      );
      link(child, required(parent, "a leaf"));
    }
  };

  for (const [child, parent] of inside) link(child, parent);
  for (const island of islandsOf(survey).values()) connect(island);
  reserved.clear();
  for (const [child, parent] of across) link(child, parent);
  connect(members);

  const tree = new Map<Ipv4, Ipv4 | undefined>(members.slice(0, 1).map((root) => [root, undefined]));
  for (const member of tree.keys()) {
    for (const next of neighbours.get(member) ?? []) if (!tree.has(next)) tree.set(next, member);
  }
  return tree;
}
