import { status } from "@grpc/grpc-js";
import {
  SetForwardingPipelineConfigRequest_Action as Action,
  EncodedPipelineConfig,
  type EncodedPipelineRequest,
  type Entity,
  type GetForwardingPipelineConfigRequest,
  type ReadRequest,
  GetForwardingPipelineConfigRequest_ResponseType as ResponseType,
  type StreamMessageRequest,
  type TableEntry,
  type WriteRequest,
  WriteRequest_Atomicity,
} from "../../../p4/runtime/generated/p4runtime.js";
import type { FrameHandler } from "../../running-switch.js";
import { Arbitration, type Client } from "./arbitration.js";
import { Installation } from "./installation.js";
import { frameOf, packetInOf } from "./packet-io.js";
import { loadPipeline } from "./pipeline.js";
import { invalid, Rejection, targetError, unimplemented } from "./status.js";

export interface DeviceOptions {
  readonly deviceId: number;
  readonly cpuPort?: number | undefined;
  readonly onFrame: FrameHandler;
  readonly log: (message: string) => void;
  /** Called whenever a pipeline begins to forward. */
  readonly onPipeline?: (() => void) | undefined;
}

/** One switch as P4Runtime sees it, apart from the transport. */
export class Device {
  readonly arbitration: Arbitration;
  private readonly options: DeviceOptions;
  /** What requests address. It is ahead of `forwarding` between VERIFY_AND_SAVE and COMMIT. */
  private latest: Installation | undefined;
  private forwarding: Installation | undefined;
  private cookie: EncodedPipelineConfig["cookie"];

  constructor(options: DeviceOptions) {
    this.options = options;
    this.arbitration = new Arbitration(BigInt(options.deviceId));
  }

  /** The packet is finished before anything is handed on, so a handler may call this again. */
  receive(port: number, frame: Buffer): void {
    const installation = this.forwarding;
    if (!installation || frame.length === 0) return;
    for (const output of installation.datapath.process(port, frame)) {
      if (!this.forwarding) return;
      if ("digest" in output) {
        installation.digests.sample(output.digest, output.values);
      } else if (output.port !== this.options.cpuPort) {
        this.options.onFrame(output.port, output.frame);
      } else {
        const packet = packetInOf(installation.pipeline.p4info, output.frame);
        if (packet) this.arbitration.primary?.send({ packet });
      }
    }
  }

  receiveTraced(port: number, frame: Buffer): TableEntry[] {
    return this.forwarding?.tables.hitsDuring(() => this.receive(port, frame)) ?? [];
  }

  onStreamMessage(client: Client, { arbitration, packet, digestAck }: StreamMessageRequest): void {
    if (arbitration) {
      this.requireOwnId(arbitration.deviceId);
      this.arbitration.bid(client, arbitration.electionId);
    }
    if (client !== this.arbitration.primary || !this.latest) return;
    if (digestAck) this.latest.digests.acknowledge(digestAck);
    if (!packet || this.options.cpuPort === undefined) return;
    try {
      this.receive(this.options.cpuPort, frameOf(this.latest.pipeline.p4info, packet));
    } catch (error) {
      if (!(error instanceof Rejection)) throw error;
      // BMv2 does not tell the client either.
      this.options.log(`dropped a packet-out: ${error.message}`);
    }
  }

  setPipeline({ deviceId, electionId, action, config = EncodedPipelineConfig.create() }: EncodedPipelineRequest): void {
    this.requireOwnId(deviceId);
    this.arbitration.requirePrimary(electionId);
    if (action < Action.VERIFY || action > Action.RECONCILE_AND_COMMIT) throw invalid("The request has no action");
    if (action === Action.COMMIT) {
      if (this.latest === this.forwarding) throw targetError("No saved pipeline waits to be committed");
    } else {
      const pipeline = loadPipeline(config);
      if (action === Action.VERIFY) return;
      const next = new Installation(pipeline, (news) => this.arbitration.primary?.send(news), this.options.log);
      if (action === Action.RECONCILE_AND_COMMIT && this.latest) next.adopt(this.latest);
      if (this.latest !== this.forwarding) this.latest?.close();
      this.latest = next;
      this.cookie = config.cookie;
    }
    if (action !== Action.VERIFY_AND_SAVE) this.forwardWith(this.latest);
  }

  getPipeline({ deviceId, responseType: type }: GetForwardingPipelineConfigRequest): EncodedPipelineConfig {
    const { encodedP4info, deviceConfig } = this.installed(deviceId).pipeline;
    if (type < ResponseType.ALL || type > ResponseType.DEVICE_CONFIG_AND_COOKIE) throw invalid("Unknown response type");
    const ifAsked = (part: ResponseType, bytes: Uint8Array): Uint8Array =>
      type === ResponseType.ALL || type === part ? bytes : new Uint8Array();
    return {
      p4info: ifAsked(ResponseType.P4INFO_AND_COOKIE, encodedP4info),
      p4DeviceConfig: ifAsked(ResponseType.DEVICE_CONFIG_AND_COOKIE, deviceConfig),
      cookie: this.cookie,
    };
  }

  write({ deviceId, electionId, atomicity, updates }: WriteRequest): void {
    this.requireOwnId(deviceId);
    this.arbitration.requirePrimary(electionId);
    const installation = this.installed(deviceId);
    if (atomicity !== WriteRequest_Atomicity.CONTINUE_ON_ERROR) throw unimplemented("atomic writes");
    installation.write(updates);
  }

  read({ deviceId, entities }: ReadRequest): Entity[] {
    const installation = this.installed(deviceId);
    return entities.flatMap((entity) => installation.read(entity));
  }

  stop(): void {
    this.forwardWith(undefined);
    this.latest?.close();
    this.latest = undefined;
  }

  private forwardWith(installation: Installation | undefined): void {
    this.forwarding?.close();
    this.forwarding = installation;
    if (installation) this.options.onPipeline?.();
  }

  private requireOwnId(deviceId: bigint): void {
    const own = this.options.deviceId;
    if (deviceId !== BigInt(own)) {
      throw new Rejection(status.NOT_FOUND, `This switch has the device id ${own}, not ${deviceId}`);
    }
  }

  private installed(deviceId: bigint): Installation {
    this.requireOwnId(deviceId);
    if (!this.latest)
      throw new Rejection(status.FAILED_PRECONDITION, "No forwarding pipeline config set for this device");
    return this.latest;
  }
}
