import { credentials, Metadata, status } from "@grpc/grpc-js";
import { P4castError } from "../common/errors.js";
import { until } from "../common/until.js";
import { P4RuntimeClient } from "../p4/runtime/generated/p4runtime.js";
import { DataplaneClient, LOOPBACK_CHANNEL } from "./dataplane-client.js";
import type { RunningSwitch, SwitchSpec } from "./running-switch.js";
import { freeAddress, listenError } from "./system/free-port.js";
import type { Service } from "./system/service.js";

export const SWITCH_PROGRAM = "simple_switch_grpc";
const START_TIMEOUT_MS = 90_000;
const ATTEMPT_MS = 200;

export interface SwitchAddresses {
  readonly grpc: string;
  readonly dataplane: string;
}

/** `common` are more flags of BMv2 in general. Those of the target come after `--`. */
export function switchArguments(spec: SwitchSpec, listen: SwitchAddresses, common: readonly string[] = []): string[] {
  return [
    ...["--no-p4", "--device-id", String(spec.deviceId), ...common, "--"],
    ...["--grpc-server-addr", listen.grpc, "--dp-grpc-server-addr", listen.dataplane],
    ...(spec.cpuPort === undefined ? [] : ["--cpu-port", String(spec.cpuPort)]),
  ];
}

/** Starts simple_switch_grpc through `launch`, waits until it serves P4Runtime, and joins its data plane. */
export async function startSimpleSwitch(
  spec: SwitchSpec,
  launch: (addresses: SwitchAddresses) => Service,
): Promise<RunningSwitch> {
  const addresses = { grpc: spec.grpcAddress ?? (await freeAddress()), dataplane: await freeAddress() };
  // gRPC listens with SO_REUSEPORT, so BMv2 would share a port with another switch and say nothing.
  const cause = await listenError(addresses.grpc);
  if (cause) {
    const message = `${spec.name} cannot listen on ${addresses.grpc} (${cause.code}); end what holds that address`;
    throw new P4castError("missing-tool", message, { cause });
  }
  const service = launch(addresses);
  try {
    await waitUntilServing(spec.name, addresses.grpc, service);
  } catch (error) {
    await service.stop();
    throw error;
  }
  const dataplane = new DataplaneClient(addresses.dataplane, spec.deviceId, spec.onFrame, spec.holdsFrames);
  let stopped = false;
  void service.ended.then(() => {
    if (stopped) return;
    dataplane.close();
    spec.onCrash?.(service.lastWords() || "no output");
  });
  return {
    grpcAddress: addresses.grpc,
    deviceId: spec.deviceId,
    inject: (port, frame) => dataplane.inject(port, frame),
    backlog: () => dataplane.backlog,
    stop: () => {
      stopped = true;
      dataplane.close();
      return service.stop();
    },
  };
}

/** An open port proves nothing, as a container engine accepts connections before the switch does. */
async function waitUntilServing(name: string, address: string, service: Service): Promise<void> {
  const client = new P4RuntimeClient(address, credentials.createInsecure(), LOOPBACK_CHANNEL);
  const answers = async (): Promise<boolean> => {
    if (!service.isRunning()) {
      throw new P4castError(
        "missing-tool",
        `switch ${name} ended as it started: ${service.lastWords() || "no output"}`,
      );
    }
    if (await new Promise((resolve) => client.waitForReady(Date.now() + ATTEMPT_MS, resolve))) return false;
    return new Promise((resolve) => {
      client.capabilities({}, new Metadata(), { deadline: Date.now() + 10 * ATTEMPT_MS }, (error) => {
        resolve(!error || error.code === status.UNIMPLEMENTED);
      });
    });
  };
  try {
    await until(`switch ${name} to serve P4Runtime on ${address}`, answers, { timeoutMs: START_TIMEOUT_MS });
  } finally {
    client.close();
  }
}
