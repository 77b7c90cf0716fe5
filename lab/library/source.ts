import type { Logger } from "winston";
import { loadNetworkFile, scenarioFrom } from "../scenario/load.js";
import type { Scenario } from "../scenario/model.js";

/** The path of a scenario or a topology, a generator such as `linear,4`, or the content of a scenario file. */
export type Source = string | object;

export interface SourceOptions {
  /** Overrides the scenario's scheme, and every channel's own. */
  readonly scheme?: string;
  /** Gets the file's warnings and the controller's log. Without one, nothing is printed. */
  readonly logger?: Logger;
}

export function scenarioOf(source: Source, { scheme, logger }: SourceOptions): Scenario {
  if (typeof source !== "string") return scenarioFrom(source, { scheme });
  const { scenario, warnings } = loadNetworkFile(source, { scheme });
  for (const warning of warnings) logger?.warn(warning);
  return scenario;
}
