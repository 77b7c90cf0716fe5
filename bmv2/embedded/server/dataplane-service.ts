import { type Server, type ServerDuplexStream, status } from "@grpc/grpc-js";
import {
  DataplaneInterfaceService,
  type PacketStreamRequest,
  type PacketStreamResponse,
} from "../../../p4/runtime/generated/dataplane.js";
import type { FrameHandler } from "../../running-switch.js";
import { MAX_QUEUED_MESSAGES } from "./listen.js";

type PacketStream = ServerDuplexStream<PacketStreamRequest, PacketStreamResponse>;

/** BMv2's service for frames over gRPC. It takes one client at a time. */
export class DataplaneService {
  private readonly deviceId: bigint;
  private readonly receive: FrameHandler;
  private readonly log: (message: string) => void;
  private stream: PacketStream | undefined;
  /** The id of the frame that is being processed, which its outputs repeat. */
  private currentId = 0n;

  constructor(deviceId: number, receive: FrameHandler, log: (message: string) => void) {
    this.deviceId = BigInt(deviceId);
    this.receive = receive;
    this.log = log;
  }

  addTo(server: Server): void {
    server.addService(DataplaneInterfaceService, { packetStream: (call: PacketStream) => this.attend(call) });
  }

  transmit(port: number, packet: Buffer): void {
    if (!this.stream || this.stream.writableLength >= MAX_QUEUED_MESSAGES) return;
    this.stream.write({ id: this.currentId, deviceId: this.deviceId, port, packet });
  }

  private attend(call: PacketStream): void {
    if (this.stream) {
      call.emit("error", { code: status.RESOURCE_EXHAUSTED, details: "The data plane takes one client at a time" });
      return;
    }
    this.stream = call;
    const release = (): void => {
      if (this.stream === call) this.stream = undefined;
    };
    call.on("data", (request: PacketStreamRequest) => this.accept(request));
    call.on("cancelled", release);
    call.on("end", () => {
      release();
      call.end();
    });
  }

  private accept({ id, deviceId, port, packet }: PacketStreamRequest): void {
    if (deviceId !== this.deviceId) {
      this.log(`dropped a frame for the device id ${deviceId}: this switch has ${this.deviceId}`);
      return;
    }
    this.currentId = id;
    this.receive(port, Buffer.from(packet.buffer, packet.byteOffset, packet.length));
    this.currentId = 0n;
  }
}
