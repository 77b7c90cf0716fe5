import { createHash } from "node:crypto";
import { messageOf } from "../../../common/errors.js";
import { P4Info } from "../../../p4/runtime/generated/p4info.js";
import { type EncodedPipelineConfig, LegacyDeviceConfig } from "../../../p4/runtime/generated/p4runtime.js";
import { compileProgram, type Program } from "../compile/program.js";
import { type Bindings, bind } from "./bindings.js";
import { targetError } from "./status.js";

/** A compiled program with its P4Info. All switches of a process that are given the same two share one. */
export interface Pipeline {
  readonly encodedP4info: Uint8Array;
  readonly deviceConfig: Uint8Array;
  readonly p4info: P4Info;
  readonly program: Program;
  readonly bindings: Bindings;
}

const loaded = new Map<string, WeakRef<Pipeline>>();

export function loadPipeline({ p4info, p4DeviceConfig }: EncodedPipelineConfig): Pipeline {
  const digest = createHash("sha256").update(`${p4info.length}:`).update(p4info).update(p4DeviceConfig).digest("hex");
  const known = loaded.get(digest)?.deref();
  if (known) return known;
  for (const [key, pipeline] of loaded) if (!pipeline.deref()) loaded.delete(key);
  const pipeline = compile(Buffer.from(p4info), Buffer.from(p4DeviceConfig));
  loaded.set(digest, new WeakRef(pipeline));
  return pipeline;
}

function compile(encodedP4info: Buffer, deviceConfig: Buffer): Pipeline {
  try {
    const p4info = P4Info.decode(encodedP4info);
    const program = compileProgram(jsonIn(deviceConfig).toString("utf8"));
    return { encodedP4info, deviceConfig, p4info, program, bindings: bind(p4info, program.catalog) };
  } catch (error) {
    throw targetError(messageOf(error));
  }
}

/** The P4 tutorials' controller wraps the JSON in a p4.tmp.P4DeviceConfig, whose field 3 holds it. */
function jsonIn(deviceConfig: Buffer): Buffer {
  const [reassignTag, deviceDataTag] = [0x08, 0x1a];
  if (deviceConfig[0] !== reassignTag && deviceConfig[0] !== deviceDataTag) return deviceConfig;
  return Buffer.from(LegacyDeviceConfig.decode(deviceConfig).deviceData);
}
