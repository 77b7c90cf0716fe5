import type { Server } from "@grpc/grpc-js";
import type { FrameHandler, RunningSwitch, SwitchSpec } from "../running-switch.js";
import { freeAddress } from "../system/free-port.js";
import { DataplaneService } from "./server/dataplane-service.js";
import { Device } from "./server/device.js";
import { createServer, listen } from "./server/listen.js";
import { addP4Runtime } from "./server/p4runtime-service.js";

export interface EmbeddedSwitchSpec extends SwitchSpec {
  /** Also carries frames over BMv2's DataplaneInterface, served here. Port 0 picks a free one. */
  readonly dataplaneAddress?: string;
  /** Receives the program's log_msg lines, and the reason for each packet that the switch could not process. */
  readonly onLog?: (message: string) => void;
  /** @internal Called whenever a pipeline begins to forward. */
  readonly onPipeline?: () => void;
}

export interface EmbeddedSwitch extends RunningSwitch {
  readonly dataplaneAddress: string | undefined;
}

/** Starts a switch inside this process. `inject` is synchronous, and may be called from `onFrame`. */
export async function startEmbeddedSwitch(spec: EmbeddedSwitchSpec): Promise<EmbeddedSwitch> {
  const { deviceId, cpuPort, onLog: log = () => {} } = spec;
  const inject: FrameHandler = (port, frame) => device.receive(port, frame);
  const dataplane = new DataplaneService(deviceId, inject, log);
  const toBoth: FrameHandler = (port, frame) => {
    dataplane.transmit(port, frame);
    spec.onFrame(port, frame);
  };
  const device = new Device({
    deviceId,
    cpuPort,
    log,
    onPipeline: spec.onPipeline,
    onFrame: spec.dataplaneAddress === undefined ? spec.onFrame : toBoth,
  });

  const servers: Server[] = [];
  const serve = (address: string, addService: (server: Server) => void): Promise<string> => {
    const server = createServer();
    servers.push(server);
    addService(server);
    return listen(server, address);
  };
  const stop = async (): Promise<void> => {
    device.stop();
    for (const server of servers.splice(0)) server.forceShutdown();
  };
  try {
    const grpcAddress = await serve(spec.grpcAddress ?? (await freeAddress()), (server) =>
      addP4Runtime(server, device),
    );
    const dataplaneAddress =
      spec.dataplaneAddress === undefined
        ? undefined
        : await serve(spec.dataplaneAddress, (server) => dataplane.addTo(server));
    return { grpcAddress, dataplaneAddress, deviceId, inject, injectTraced: device.receiveTraced.bind(device), stop };
  } catch (error) {
    await stop();
    throw error;
  }
}
