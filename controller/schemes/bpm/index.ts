import type { Scheme } from "../scheme.js";
import { planBpm } from "./plan.js";

/** Branching-point multicast: unicast tunnels between the switches at which the tree branches or ends. */
export const bpm: Scheme = {
  name: "bpm",
  crossesLegacy: true,
  tables: { bpm_mft: { kind: "perChannel" }, bpm_branch: { kind: "shared", keepsReserve: true } },
  createPlanner: () => ({ plan: planBpm }),
};
