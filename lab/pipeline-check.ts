import { z } from "zod";
import { P4castError } from "../common/errors.js";
import { Contract } from "../controller/contract.js";
import { SCHEMES } from "../controller/schemes/list.js";
import type { Pipeline } from "../p4/pipeline.js";
import type { Scenario } from "./scenario/model.js";

const named = z.array(z.object({ name: z.string() }));
const bmv2Json = z.object({ actions: named, pipelines: z.array(z.object({ tables: named })) });

/** Refuses, before a switch is started, a pipeline that lacks something for the scenario or for one of its steps. */
export function checkPipeline(pipeline: Pipeline, { topology, scheme, channels, steps }: Scenario): void {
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
  Contract.of(pipeline.schema).require(topology.radio ? [] : needed);
  checkDeviceConfig(pipeline);
}

function namesIn(deviceConfig: Buffer): Set<string> {
  try {
    const { actions, pipelines } = bmv2Json.parse(JSON.parse(deviceConfig.toString()));
    return new Set([...actions, ...pipelines.flatMap(({ tables }) => tables)].map(({ name }) => name));
  } catch (cause) {
    const message = "a lab's switches need BMv2's JSON as the device config, as p4c-bm2-ss writes it with -o";
    throw new P4castError("bad-input", message, { cause });
  }
}

/** The controller would go on offering the switches a pair that they refuse, until the lab gives up. */
function checkDeviceConfig({ schema, deviceConfig }: Pipeline): void {
  const names = namesIn(deviceConfig);
  const absent = [...schema.tables.all, ...schema.actions.all].find(({ preamble }) => !names.has(preamble?.name ?? ""));
  if (!absent) return;
  const cause = `the device config lacks ${JSON.stringify(absent.preamble?.name)}, which the P4Info declares`;
  throw new P4castError("bad-input", `${cause}; take both from one compilation`);
}
