import { Place } from "../../../topo/input/place.js";
import type { TableTraits } from "../../reconcile/traits.js";
import type { Scheme } from "../scheme.js";
import { checkPolicy } from "./options.js";
import { MulticastController } from "./planner.js";
import { Policy } from "./policy.js";
import { appendUsage } from "./usage-log.js";

/** No data is on its way to these, and a revoked member must not be answered for a moment longer. */
const SIGNALLING: TableTraits = { kind: "perChannel", remove: "commit" };

/** Branching-point multicast: unicast tunnels between the switches at which the tree branches or ends. */
export const bpm: Scheme = {
  name: "bpm",
  crossesLegacy: true,
  tables: {
    bpm_mft: { kind: "perChannel" },
    bpm_branch: { kind: "shared", keepsReserve: true },
    // It must be gone before the source's switch goes back to the epoch that it holds back.
    bpm_temporary: { kind: "perChannel", remove: "prepare" },
    bpm_usage: { kind: "perChannel", remove: "commit" },
    bpm_member: SIGNALLING,
    bpm_refresh: SIGNALLING,
    bpm_mapping: SIGNALLING,
    bpm_nearest: { kind: "shared", insert: "commit", remove: "commit" },
  },
  check({ topology, options: { policy, accounting } }) {
    if (policy) {
      checkPolicy(policy, topology, new Place().at("policy"));
      new Policy(policy, (error) => {
        throw error;
      });
    }
    if (accounting) appendUsage(accounting, []);
  },
  createPlanner: (context) => new MulticastController(context),
};
