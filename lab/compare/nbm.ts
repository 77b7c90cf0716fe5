// NBM, the BPM paper's baseline, calculated from that paper's description of it. p4cast does not run it.
import { sum } from "../../common/lists.js";
import type { PlannedTree } from "./planned-tree.js";

export const NBM = "NBM";

/**
 * To build the tree and refresh it once. Each receiver costs a Join, a Build and an Unlock, and each branching point
 * a Replace. Each of them then gets a Parent from the branching point above.
 */
export function nbmMessages(tree: PlannedTree): number {
  const branches = tree.upward<number>((name, below) => below.length + (tree.egresses.get(name)?.length ?? 0));
  const points = [...branches.values()].filter((count) => count > 1).length;
  const receivers = sum([...tree.egresses.values()].map((hosts) => hosts.length));
  return 3 * receivers + points + (receivers + points);
}
