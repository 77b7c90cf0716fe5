import type { ChannelOptions } from "@grpc/grpc-js";
import type { PacketStreamRequest, PacketStreamResponse } from "../p4/runtime/generated/dataplane.js";
import { isProbe } from "../p4/wire/ethernet.js";
import { FramePacer } from "./frame-pacer.js";
import { type PacketStream, PacketStreamConnection } from "./packet-stream.js";
import type { FrameHandler } from "./running-switch.js";

const RETRY_MS = 25;
/** Of all clients together, so that a lab of blank switches leaves the processor to their controller. */
const RETRIES_PER_MS = 0.4;
const MAX_UNCONFIRMED_FRAMES = 256;

/** For grpc-js clients of a switch on this machine. */
export const LOOPBACK_CHANNEL: ChannelOptions = {
  "grpc.enable_http_proxy": 0,
  "grpc.enable_retries": 0,
  "grpc.enable_channelz": 0,
  // Otherwise a restarted switch would inherit the back-off of the one before it.
  "grpc.use_local_subchannel_pool": 1,
  "grpc.initial_reconnect_backoff_ms": 25,
  "grpc.max_reconnect_backoff_ms": 100,
};

const refusedClients = new Set<DataplaneClient>();

/**
 * Carries frames to and from BMv2's DataplaneInterface. BMv2 refuses the stream until it has a pipeline and does not
 * say when it accepts one, so this keeps asking. A frame is given up only if a stream opened after it was refused,
 * and with `holdsFrames` not even then.
 */
export class DataplaneClient {
  private readonly connection: PacketStreamConnection;
  private readonly deviceId: bigint;
  private readonly pacer = new FramePacer<PacketStreamRequest>((request) => this.write(request));
  private stream: PacketStream | undefined;
  /** Written since the stream was opened. Undefined once the switch has answered on it. */
  private unconfirmed: PacketStreamRequest[] | undefined;
  private retry: NodeJS.Timeout | undefined;
  private closed = false;

  constructor(
    address: string,
    deviceId: number,
    private readonly onFrame: FrameHandler,
    private readonly holdsFrames = false,
  ) {
    this.connection = new PacketStreamConnection(address);
    this.deviceId = BigInt(deviceId);
    this.open([]);
  }

  get backlog(): number {
    return this.pacer.backlog;
  }

  inject(port: number, packet: Buffer): void {
    if (this.closed) return;
    // BMv2 remembers every id but 0 for ever.
    const request = { id: 0n, deviceId: this.deviceId, port, packet };
    // Probes start and end at the CPU port, so counting them would mislead the pacer. Nor may they wait behind data.
    if (isProbe(packet)) this.write(request);
    else this.pacer.add(request);
  }

  close(): void {
    if (this.closed) return;
    this.closed = true;
    this.cancelRetry();
    this.pacer.close();
    this.connection.close();
  }

  private write(request: PacketStreamRequest): void {
    if (!this.stream) {
      this.open([request]);
      return;
    }
    if (this.unconfirmed && this.unconfirmed.length < MAX_UNCONFIRMED_FRAMES) this.unconfirmed.push(request);
    this.stream.write(request);
  }

  private retryLater(): void {
    refusedClients.add(this);
    this.retry = setTimeout(() => this.open([]), Math.max(RETRY_MS, refusedClients.size / RETRIES_PER_MS));
  }

  private cancelRetry(): void {
    refusedClients.delete(this);
    clearTimeout(this.retry);
  }

  private open(requests: readonly PacketStreamRequest[]): void {
    this.cancelRetry();
    this.unconfirmed = this.holdsFrames ? [...requests] : [];
    this.stream = this.connection.open(
      (response) => this.receive(response),
      () => this.reopen(),
    );
    for (const request of requests) this.stream.write(request);
  }

  private reopen(): void {
    this.stream = undefined;
    if (this.closed) return;
    if (this.unconfirmed?.length) this.open(this.unconfirmed);
    else this.retryLater();
  }

  private receive({ port, packet }: PacketStreamResponse): void {
    if (this.closed) return;
    this.unconfirmed = undefined;
    const frame = Buffer.from(packet.buffer, packet.byteOffset, packet.byteLength);
    if (!isProbe(frame)) this.pacer.noteOutput(port);
    this.onFrame(port, frame);
  }
}
