import { DisjointSets } from "../../agents/island/cim/tree.js";
import type { MemberStatus } from "../../agents/island/member.js";
import type { IslandScheme } from "../../agents/island/settings.js";
import { formatIpv4, type Ipv4 } from "../../common/addresses.js";

/** By host name. */
export type Statuses = ReadonlyMap<string, MemberStatus>;

export interface IslandView {
  readonly members: readonly string[];
  /** DIM only. */
  readonly leader?: string;
  /** Where data from the root enters. The root's island has none. */
  readonly ingress?: string;
  readonly egresses: readonly string[];
}

/** A session's overlay, as its members see it. Pairs run away from the root. */
export interface OverlayView {
  readonly islands: readonly IslandView[];
  /** [egress, ingress]: the unicast that carries data between islands. */
  readonly bridges: readonly (readonly [string, string])[];
  /** [parent, child]: of all members in CIM, and of the leaders in DIM. */
  readonly tree: readonly (readonly [string, string])[];
  /** CIM only: the highest version of the tree that a member has. */
  readonly version?: number;
}

export function describeOverlay(
  scheme: IslandScheme,
  statuses: Statuses,
  hostNames: ReadonlyMap<Ipv4, string>,
): OverlayView {
  const nameOf = (address: Ipv4): string => hostNames.get(address) ?? formatIpv4(address);
  const byIsland = new Map<Ipv4, MemberStatus[]>();
  const all = [...statuses.values()];
  for (const status of all) {
    const island = status.island ?? status.address;
    byIsland.set(island, [...(byIsland.get(island) ?? []), status]);
  }
  const islands = [...byIsland].map(([label, members]) => {
    const those = (test: (status: MemberStatus) => boolean): string[] =>
      members.filter(test).map(({ address }) => nameOf(address));
    const [leader] = those(({ address, island }) => scheme === "dim" && address === label && island === label);
    const [ingress] = those(({ upstream }) => upstream !== undefined);
    const egresses = those(({ downstream }) => downstream.length > 0);
    return { members: those(() => true), ...(leader && { leader }), ...(ingress && { ingress }), egresses };
  });
  return {
    islands,
    bridges: all.flatMap(({ address, downstream }) => downstream.map((to) => [nameOf(address), nameOf(to)] as const)),
    tree: all.flatMap(({ address, parent }) =>
      parent === undefined ? [] : [[nameOf(parent), nameOf(address)] as const],
    ),
    ...(scheme === "cim" && { version: Math.max(0, ...all.map(({ version = 0 }) => version)) }),
  };
}

/**
 * Says what keeps these members from being one sound overlay: each island agrees on who it is, and the bridges, known
 * at both ends, join the islands in a tree. `islandOf` gives the truth about a host's island, where there is one.
 */
export function overlayFault(statuses: Statuses, islandOf?: (host: string) => string): string | undefined {
  const byAddress = new Map([...statuses.values()].map((status) => [status.address, status]));
  const nameOf = new Map([...statuses].map(([name, { address }]) => [address, name]));
  const labels = new Map<string, Ipv4>();
  const joined = new DisjointSets();
  let bridges = 0;
  for (const [name, { address, isJoined, island, upstream, downstream, lingering }] of statuses) {
    if (!isJoined || island === undefined) return `${name} to join`;
    const truth = islandOf?.(name) ?? String(island);
    const labelHost = byAddress.get(island)?.island === island ? nameOf.get(island) : undefined;
    const isLabelSound = labelHost !== undefined && islandOf?.(labelHost) === islandOf?.(name);
    if (!isLabelSound || (labels.get(truth) ?? island) !== island) return `${name} to find its island`;
    labels.set(truth, island);
    const isMutual =
      downstream.every((peer) => byAddress.get(peer)?.upstream === address) &&
      (upstream === undefined || byAddress.get(upstream)?.downstream.includes(address));
    if (!isMutual || lingering.length > 0) return `the bridges of ${name}`;
    const above = upstream === undefined ? undefined : byAddress.get(upstream)?.island;
    if (above === undefined) continue;
    if (joined.find(above) === joined.find(island)) return `a loop through ${name} to end`;
    joined.join(above, island);
    bridges++;
  }
  return bridges < labels.size - 1 ? "the islands to form one tree" : undefined;
}
