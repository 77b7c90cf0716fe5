import { P4castError } from "../../common/errors.js";
import type { RunningSwitch, SwitchSpec } from "../running-switch.js";

export async function startEmbeddedSwitch(spec: SwitchSpec & { dataplaneAddress?: string }): Promise<RunningSwitch> {
  throw new P4castError("missing-tool", `cannot start ${spec.name}: the embedded switch is not written yet`);
}
