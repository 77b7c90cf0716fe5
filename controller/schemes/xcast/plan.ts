import { SCHEME, XCAST_MAX_ADDRESSES } from "../../../p4/constants.js";
import type { Channel } from "../../channels/channel.js";
import { exitOf, type Tree, type TreeNode } from "../../channels/tree.js";
import { type Branch, type FanOutTables, fanOut, nextHolders } from "../fan-out.js";
import type { Plan } from "../scheme.js";

const TABLES: FanOutTables = {
  scheme: SCHEME.xcast,
  branch: { table: "xcast_branch", action: "xcast_send" },
  state: { table: "xcast_state", action: "xcast_fan_out" },
};

function listing(port: number, targets: readonly TreeNode[]): Branch {
  const params: Record<string, number> = { count: targets.length };
  for (let place = 0; place < XCAST_MAX_ADDRESSES; place++)
    params[`next_${place}`] = targets[place]?.switch.loopback ?? 0;
  return { port, params };
}

/** The entries for a choice of state nodes, which is given by node index. */
export function planXcast(channel: Channel, { nodes }: Tree, hasState: readonly boolean[]): Plan {
  const holders = nodes.filter(({ index }) => hasState[index]);
  const next = nextHolders(nodes, ({ index }) => hasState[index] === true);
  const placements = holders.flatMap((node) => {
    const branches = node.children.flatMap((child) => {
      const { port, neighbour } = exitOf(child);
      const targets = next[child.index] ?? [];
      // A legacy switch cannot split a list, so it is sent a unicast copy for each address.
      return neighbour === 0 ? [listing(port, targets)] : targets.map((target) => listing(port, [target]));
    });
    return fanOut(channel, node, branches, TABLES);
  });
  const roles = Object.fromEntries(holders.map((node) => [node.switch.name, node.parent ? "state node" : "source"]));
  return { placements, roles };
}
