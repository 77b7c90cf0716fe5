import type { Filter } from "../../../p4/wire/bloom.js";
import type { Switch } from "../../../topo/model.js";
import type { Tree, TreeNode } from "../../channels/tree.js";
import type { Placement } from "../../reconcile/rule.js";
import type { Exit } from "../../view/wiring.js";

/** What DOM and FRM do differently: which elements a filter holds, and what a switch matches it against. */
export interface Encoding {
  readonly name: "dom" | "frm";
  /** Deals the RDRs at and below a child of the root over filters: with `avoid`, so that nothing matches by chance. */
  split(top: TreeNode, most: number, avoid: boolean): TreeNode[][];
  filterFor(members: readonly TreeNode[]): Filter;
  /** The entries that a tree's copies need on the way, which all channels share. Each is the same object every time. */
  transitEntries(tree: Tree): Placement[];
  /** The filter with which a packet would leave by an exit, given the entries that `counts`; undefined if it would not. */
  sentOn(at: Switch, exit: Exit, filter: Filter, counts: (entry: Placement) => boolean): Filter | undefined;
}

export function tunnelOf({ neighbour, to }: Exit): number {
  return neighbour === 0 ? 0 : to.loopback;
}
