import { Contract } from "../controller/contract.js";
import { SCHEMES } from "../controller/schemes/list.js";
import type { Pipeline } from "../p4/pipeline.js";
import type { Scenario } from "./scenario/model.js";

/** Refuses, before a switch is started, a pipeline that lacks something for the scenario or for one of its steps. */
export function checkPipeline({ schema }: Pipeline, { topology, scheme, channels, steps }: Scenario): void {
  const names = [
    scheme,
    ...channels.flatMap((channel) => channel.scheme ?? []),
    ...steps.flatMap((step) => (step.kind === "scheme" ? step.scheme : [])),
  ];
  // Schemes that run on hosts have plain IP multicast from wired switches, and nothing from the radio.
  const needed = names.flatMap((name) => {
    const [onSwitches, plain] = [name, "ssm"].map((wanted) => SCHEMES.find((other) => other.name === wanted));
    return onSwitches ?? plain ?? [];
  });
  Contract.of(schema).require(topology.radio ? [] : needed);
}
