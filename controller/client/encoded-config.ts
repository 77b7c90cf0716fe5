import type { Pipeline } from "../../p4/pipeline.js";
import { EncodedPipelineRequest as Request } from "../../p4/runtime/generated/p4runtime.js";

const encoded = new WeakMap<Pipeline, Uint8Array>();

/** The `config` field of a SetForwardingPipelineConfigRequest, encoded once for all switches. */
export function encodedConfig(pipeline: Pipeline): Uint8Array {
  const { encodedP4info, deviceConfig, cookie } = pipeline;
  // The P4Info goes as it was read: encoded anew, it would lose the fields that our stubs do not know.
  const config = { p4info: encodedP4info, p4DeviceConfig: deviceConfig, cookie: { cookie } };
  const bytes = encoded.get(pipeline) ?? Request.encode({ ...Request.create(), config }).finish();
  encoded.set(pipeline, bytes);
  return bytes;
}
