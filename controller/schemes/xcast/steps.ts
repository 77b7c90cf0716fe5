import type { Random } from "../../../common/random.js";
import type { Tree } from "../../channels/tree.js";
import { minStateDistributed } from "./distributed.js";
import { at, shapeOf } from "./shape.js";

/** One operation of MINSTATE-DISTRIBUTED, with switches by name. */
export interface PlacementStep {
  readonly operation: "REMOVE" | "MOVE";
  readonly switch: string;
  /** The parent, which takes the state in a MOVE. */
  readonly to?: string;
  /** The state node above, and what it lists down this branch afterwards. */
  readonly upstream: string;
  readonly listed: readonly string[];
}

/** How the distributed form gets from state on every node to MINSTATE, in one random order. */
export function placementSteps(tree: Tree, delta: number, random: Random): PlacementStep[] {
  const nameOf = (node: number): string => at(tree.nodes, node).switch.name;
  // The routers know nothing of loads, so it does not matter which switch is which.
  const shape = shapeOf(tree, delta, () => 0);
  return minStateDistributed(shape, delta, random).operations.map(({ operation, node, to, upstream, listed }) => ({
    operation,
    switch: nameOf(node),
    ...(to !== undefined && { to: nameOf(to) }),
    upstream: nameOf(upstream),
    listed: listed.map(nameOf),
  }));
}
