import { SCHEME } from "../../../p4/constants.js";
import type { Channel } from "../../channels/channel.js";
import { exitOf, type Tree, type TreeNode } from "../../channels/tree.js";
import { type FanOutTables, fanOut, nextHolders } from "../fan-out.js";
import type { Plan } from "../scheme.js";

const TABLES: FanOutTables = {
  scheme: SCHEME.bpm,
  branch: { table: "bpm_branch", action: "bpm_tunnel" },
  state: { table: "bpm_mft", action: "bpm_fan_out" },
};

/** A branch on a legacy switch counts for the capable one above it, as the tree has no node for a legacy switch. */
function roleOf({ parent, children, hostPorts }: TreeNode): string | undefined {
  if (!parent) return "source";
  if (hostPorts.length > 0) return children.length > 0 ? "BP, AR" : "AR";
  return children.length > 1 ? "BP" : undefined;
}

export function planBpm(channel: Channel, { nodes }: Tree): Plan {
  const holders = nodes.filter(roleOf);
  const next = nextHolders(nodes, (node) => roleOf(node) !== undefined);
  const placements = holders.flatMap((node) => {
    const branches = node.children.flatMap((child) =>
      (next[child.index] ?? []).map((target) => ({
        port: exitOf(child).port,
        params: { next: target.switch.loopback, epoch: 0 },
      })),
    );
    return fanOut(channel, node, branches, TABLES);
  });
  return { placements, roles: Object.fromEntries(holders.map((node) => [node.switch.name, roleOf(node) ?? ""])) };
}
