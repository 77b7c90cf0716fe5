import type { Scheme } from "../scheme.js";
import { XcastPlanner } from "./planner.js";

/** Explicit multicast: a packet lists the next state nodes, and the switches between them hold nothing. */
export const xcast: Scheme = {
  name: "xcast",
  crossesLegacy: true,
  tables: { xcast_state: { kind: "perChannel" }, xcast_branch: { kind: "shared", keepsReserve: true } },
  createPlanner: (context) => new XcastPlanner(context),
};
