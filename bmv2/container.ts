import { createHash } from "node:crypto";
import { existsSync, readlinkSync } from "node:fs";
import { hostname } from "node:os";
import { findEngine, hasImage, type ImageOptions, imageName, pullImage } from "./container-engine.js";
import type { StartSwitch, SwitchSpec } from "./running-switch.js";
import { SWITCH_PROGRAM, type SwitchAddresses, startSimpleSwitch, switchArguments } from "./simple-switch.js";
import { OWNER } from "./system/owner.js";
import { runProgram } from "./system/programs.js";
import { DIE_WITH_INPUT, type Service, spawnInBackground } from "./system/service.js";

/** On the container's own interface, which is where an engine forwards published ports to. */
const INSIDE: SwitchAddresses = { grpc: "0.0.0.0:9559", dataplane: "0.0.0.0:9560" };
const STOP_TIMEOUT_MS = 15_000;

let containersStarted = 0;

/** One engine can serve several machines, and a process id means something only where it was given. */
export function machineLabel(): string {
  const processSpace = existsSync("/proc/self/ns/pid") ? readlinkSync("/proc/self/ns/pid") : "";
  return `p4cast.machine=${createHash("sha256").update(`${hostname()} ${processSpace}`).digest("hex").slice(0, 16)}`;
}

/** Finds an engine and pulls the image if it is missing. The result starts real BMv2, one container a switch. */
export async function containerSwitches(options: ImageOptions): Promise<StartSwitch> {
  const image = imageName(options.image);
  const engine = await findEngine(options.signal);
  if (!(await hasImage(engine, image))) await pullImage(engine, image, options);
  options.onProgress?.(`starting switches from ${image} with ${engine}`);
  return (spec) => startSimpleSwitch(spec, (addresses) => startContainer(engine, image, spec, addresses));
}

function startContainer(engine: string, image: string, spec: SwitchSpec, addresses: SwitchAddresses): Service {
  const name = `p4cast-${OWNER}-${++containersStarted}-${spec.name.replace(/[^\w.-]/g, "_")}`;
  // The engine passes on the end of our pipe, which ends the switch, and then --rm removes its container.
  // The shell stays as process 1, because that one cannot be killed from inside.
  const client = spawnInBackground(engine, [
    ...["run", "--rm", "--interactive", "--name", name, "--label", machineLabel()],
    ...["--cap-drop", "ALL", "--security-opt", "no-new-privileges"],
    ...["--publish", `${addresses.grpc}:9559`, "--publish", `${addresses.dataplane}:9560`],
    ...["--entrypoint", "/bin/sh", image, "-c", `${DIE_WITH_INPUT} "$@"; exit`, "p4cast"],
    ...[SWITCH_PROGRAM, ...switchArguments(spec, INSIDE)],
  ]);
  const remove = ["rm", "--force", name];
  return {
    ...client,
    stop: async () => {
      client.closeInput();
      const force = setTimeout(() => runProgram(engine, remove).then(client.kill, client.kill), STOP_TIMEOUT_MS);
      await client.ended;
      clearTimeout(force);
    },
  };
}
