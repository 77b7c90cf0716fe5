import type { ControllerConfig } from "../../controller/config.js";
import { Controller as FullController } from "../../controller/controller.js";
import { type NetworkPlan, plan as planScenario } from "../../controller/offline-plan.js";
import { switchEndpoints } from "../../topo/endpoints.js";
import { type Source, type SourceOptions, scenarioOf } from "./source.js";

export type Controller = Pick<
  FullController,
  | "role"
  | "events$"
  | "settled"
  | "network"
  | "channels"
  | "channel"
  | "inspect"
  | "counts"
  | "setScheme"
  | "setPolicy"
  | "readTables"
  | "readCounters"
  | "readState"
  | "close"
>;

export interface ControllerOptions
  extends SourceOptions,
    Partial<Pick<ControllerConfig, "targets" | "pipeline" | "tls" | "electionId">> {
  /** The tool that numbered the switches, for those that have no address in the file: `tutorials` or `p4-utils`. */
  readonly convention?: string;
}

/** Controls switches that someone else started. It returns at once, and keeps trying those that cannot be reached. */
export function startController(source: Source, options: ControllerOptions = {}): Controller {
  const scenario = scenarioOf(source, options);
  const { targets = switchEndpoints(scenario.topology, options.convention), tls, electionId, logger } = options;
  return FullController.start({ ...scenario, targets, pipeline: options.pipeline, tls, electionId, logger });
}

/** What `p4cast plan --json` prints. */
export async function plan(source: Source, options: SourceOptions = {}): Promise<NetworkPlan> {
  return planScenario(scenarioOf(source, options));
}
