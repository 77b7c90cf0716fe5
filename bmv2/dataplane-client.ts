import { type ChannelOptions, type ClientDuplexStream, credentials } from "@grpc/grpc-js";
import {
  DataplaneInterfaceClient,
  type PacketStreamRequest,
  type PacketStreamResponse,
} from "../p4/runtime/generated/dataplane.js";
import { FramePacer } from "./frame-pacer.js";
import type { FrameHandler } from "./running-switch.js";

const RETRY_MS = 25;
const MAX_UNCONFIRMED_FRAMES = 256;

export const LOOPBACK_CHANNEL: ChannelOptions = {
  "grpc.enable_http_proxy": 0,
  "grpc.enable_retries": 0,
  "grpc.enable_channelz": 0,
  // Otherwise a restarted switch would inherit the back-off of the one before it.
  "grpc.use_local_subchannel_pool": 1,
  "grpc.initial_reconnect_backoff_ms": RETRY_MS,
  "grpc.max_reconnect_backoff_ms": 4 * RETRY_MS,
};

/**
 * Carries frames to and from BMv2's DataplaneInterface. BMv2 refuses the stream until it has a pipeline and does not
 * say when it accepts one, so this keeps asking. A frame is given up only if a stream opened after it was refused.
 */
export class DataplaneClient {
  private readonly client: DataplaneInterfaceClient;
  private readonly deviceId: bigint;
  private readonly pacer = new FramePacer<PacketStreamRequest>((request) => this.write(request));
  private stream: ClientDuplexStream<PacketStreamRequest, PacketStreamResponse> | undefined;
  /** Written since the stream was opened. Undefined once the switch has answered on it. */
  private unconfirmed: PacketStreamRequest[] | undefined;
  private retry: NodeJS.Timeout | undefined;
  private closed = false;

  constructor(
    address: string,
    deviceId: number,
    private readonly onFrame: FrameHandler,
  ) {
    this.client = new DataplaneInterfaceClient(address, credentials.createInsecure(), LOOPBACK_CHANNEL);
    this.deviceId = BigInt(deviceId);
    this.open([]);
  }

  get backlog(): number {
    return this.pacer.backlog;
  }

  inject(port: number, packet: Buffer): void {
    // BMv2 remembers every id but 0 for ever.
    if (!this.closed) this.pacer.add({ id: 0n, deviceId: this.deviceId, port, packet });
  }

  close(): void {
    if (this.closed) return;
    this.closed = true;
    clearTimeout(this.retry);
    this.pacer.close();
    this.stream?.cancel();
    this.client.close();
  }

  private write(request: PacketStreamRequest): void {
    if (!this.stream) {
      this.open([request]);
      return;
    }
    if (this.unconfirmed && this.unconfirmed.length < MAX_UNCONFIRMED_FRAMES) this.unconfirmed.push(request);
    this.stream.write(request);
  }

  private open(requests: readonly PacketStreamRequest[]): void {
    clearTimeout(this.retry);
    const stream = this.client.packetStream();
    this.stream = stream;
    this.unconfirmed = [];
    stream.on("data", ({ port, packet }: PacketStreamResponse) => {
      if (this.closed) return;
      this.unconfirmed = undefined;
      this.pacer.noteOutput(port);
      this.onFrame(port, Buffer.from(packet.buffer, packet.byteOffset, packet.byteLength));
    });
    // Every error comes as a status too.
    stream.on("error", () => {});
    stream.on("status", () => {
      this.stream = undefined;
      if (this.closed) return;
      if (this.unconfirmed?.length) this.open(this.unconfirmed);
      else this.retry = setTimeout(() => this.open([]), RETRY_MS);
    });
    for (const request of requests) stream.write(request);
  }
}
