import type { Tree } from "../../channels/tree.js";
import type { Scheme } from "../scheme.js";
import { planXcast } from "./plan.js";

/** MINSTATE: bottom-up, a node takes state when more than δ addresses would have to be listed for it. */
function minState({ nodes }: Tree, delta: number): boolean[] {
  const load = nodes.map(() => 0);
  const hasState = nodes.map(() => false);
  for (const { index, parent, children, hostPorts } of nodes.toReversed()) {
    const below = children.reduce((sum, child) => sum + (load[child.index] ?? 0), 0);
    hasState[index] = !parent || hostPorts.length > 0 || below > delta;
    load[index] = hasState[index] ? 1 : below;
  }
  return hasState;
}

/** Explicit multicast: a packet lists the next state nodes, and the switches between them hold nothing. */
export const xcast: Scheme = {
  name: "xcast",
  crossesLegacy: true,
  tables: { xcast_state: { kind: "perChannel" }, xcast_branch: { kind: "shared", keepsReserve: true } },
  createPlanner: ({ options }) => ({
    plan: (channel, tree) => planXcast(channel, tree, minState(tree, options.delta)),
  }),
};
