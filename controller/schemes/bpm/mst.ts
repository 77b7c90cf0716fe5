import { exitOf, type Tree, type TreeNode } from "../../channels/tree.js";
import { nextHolders } from "../fan-out.js";

/** One row of the multicast state table: a switch that holds the channel, and its neighbours among those that do. */
export interface MstRow {
  readonly node: TreeNode;
  readonly role: string;
  /** Each with the port toward it. */
  readonly downstream: readonly { readonly node: TreeNode; readonly port: number }[];
  readonly upstream: MstRow | undefined;
}

/** By switch, each before those below it. */
export type Mst = ReadonlyMap<string, MstRow>;

/** A branch on a legacy switch counts for the capable one above it, as the tree has no node for a legacy switch. */
function roleOf({ parent, children, hostPorts }: TreeNode): string | undefined {
  if (!parent) return "source";
  if (hostPorts.length > 0) return children.length > 0 ? "BP, AR" : "AR";
  return children.length > 1 ? "BP" : undefined;
}

/** `lenders` hold the channel even where the tree alone would not have them do so. */
export function mstOf({ nodes }: Tree, lenders: ReadonlySet<string>): Mst {
  const roles = nodes.map((node) => roleOf(node) ?? (lenders.has(node.switch.name) ? "temporary" : undefined));
  const next = nextHolders(nodes, ({ index }) => roles[index] !== undefined);
  const above = new Map<TreeNode, MstRow>();
  const rows = new Map<string, MstRow>();
  for (const node of nodes) {
    const role = roles[node.index];
    if (!role) continue;
    const downstream = node.children.flatMap((child) =>
      (next[child.index] ?? []).map((target) => ({ node: target, port: exitOf(child).port })),
    );
    const row = { node, role, downstream, upstream: above.get(node) };
    for (const target of downstream) above.set(target.node, row);
    rows.set(node.switch.name, row);
  }
  return rows;
}

export function describeMst(mst: Mst): Record<string, unknown>[] {
  return [...mst].map(([name, { downstream, upstream }]) => ({
    switch: name,
    downstream: downstream.map(({ node }) => node.switch.name),
    upstream: upstream?.node.switch.name,
    ancestor: upstream?.upstream?.node.switch.name,
  }));
}
