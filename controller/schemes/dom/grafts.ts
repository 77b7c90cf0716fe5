import { filterToBigInt } from "../../../p4/wire/bloom.js";
import type { Channel } from "../../channels/channel.js";
import type { TreeNode } from "../../channels/tree.js";
import { entryRule, type Placement } from "../../reconcile/rule.js";
import { type Copy, pathTo } from "./copy.js";
import type { Encoding } from "./encoding.js";

/** When an RDR joined. Those that came in one plan have the same `order`. */
export interface Arrival {
  readonly order: number;
  readonly atMs: number;
}

/**
 * Fast join. The last switch on a newcomer's path that carried the channel before it adds the newcomer's bits to the
 * packets that pass. Once the SDR's filter has those bits too, adding them changes nothing, so the hand-over cannot
 * duplicate. That holds only while there is one copy: with several, the newcomer might be in another.
 */
export function graftsFor(
  { source, group }: Channel,
  copy: Copy,
  encoding: Encoding,
  arrivalOf: (rdr: TreeNode) => Arrival,
  joinedAfterMs: number,
): Placement[] {
  if (!copy.alone) return [];
  const carriedSince = new Map<TreeNode, number>();
  for (const member of copy.members) {
    const { order } = arrivalOf(member);
    for (const node of pathTo(member)) carriedSince.set(node, Math.min(order, carriedSince.get(node) ?? order));
  }
  const newcomersAt = new Map<TreeNode, TreeNode[]>();
  for (const member of copy.members) {
    const { order, atMs } = arrivalOf(member);
    if (atMs <= joinedAfterMs) continue;
    const graft = pathTo(member).findLast((node) => (carriedSince.get(node) ?? order) < order);
    if (graft) newcomersAt.set(graft, [...(newcomersAt.get(graft) ?? []), member]);
  }
  return [...newcomersAt].map(([node, newcomers]) => {
    const match = { source, group, trail: copy.trails.get(node) ?? 0 };
    const params = { bits: filterToBigInt(encoding.filterFor(newcomers)) };
    return {
      switch: node.switch.name,
      rule: entryRule({ table: "dom_graft", match, action: "add_receivers", params }),
    };
  });
}
