import { type ClientDuplexStream, type ServiceError, status } from "@grpc/grpc-js";
import { ReplaySubject, Subject } from "rxjs";
import type {
  MasterArbitrationUpdate,
  PacketIn,
  PacketOut,
  StreamMessageRequest,
  StreamMessageResponse,
  Uint128,
} from "../../p4/runtime/generated/p4runtime.js";
import type { Connection } from "./connection.js";
import { RpcError } from "./errors.js";

const MAX_QUEUED_PACKETS = 4096;

export interface Arbitration {
  /** `vacant` means that nobody is primary, and that this client's election id is too low to become so. */
  readonly role: "primary" | "backup" | "vacant";
  /** The highest election id that the switch has seen. */
  readonly highestElectionId: bigint;
}

function arbitrationOf({ status: answer, electionId }: MasterArbitrationUpdate): Arbitration {
  const code = answer?.code ?? status.OK;
  return {
    role: code === status.OK ? "primary" : code === status.NOT_FOUND ? "vacant" : "backup",
    highestElectionId: electionId ? (electionId.high << 64n) | electionId.low : 0n,
  };
}

/** P4Runtime's StreamChannel. Its subjects complete when it ends. */
export class Stream {
  readonly arbitration$ = new ReplaySubject<Arbitration>(1);
  readonly packets$ = new Subject<PacketIn>();
  /** Resolves, with the cause, when the stream ends for any reason. */
  readonly ended: Promise<RpcError>;
  electionId: Uint128 = { high: 0n, low: 0n };
  readonly #call: ClientDuplexStream<StreamMessageRequest, StreamMessageResponse>;
  readonly #deviceId: bigint;
  #open = true;

  constructor({ stub, address, deviceId }: Connection) {
    this.#deviceId = deviceId;
    this.#call = stub.streamChannel();
    this.#call.on("data", ({ arbitration, packet }: StreamMessageResponse) => {
      if (packet) this.packets$.next(packet);
      else if (arbitration) this.arbitration$.next(arbitrationOf(arbitration));
    });
    this.ended = new Promise((resolve) => {
      const end = (cause: Pick<ServiceError, "code" | "details">): void => {
        this.#open = false;
        resolve(new RpcError(`the stream to ${address} ended`, cause));
        this.arbitration$.complete();
        this.packets$.complete();
      };
      this.#call.on("error", end).on("status", end);
    });
  }

  bid(electionId: bigint): void {
    this.electionId = { high: electionId >> 64n, low: BigInt.asUintN(64, electionId) };
    if (this.#open) this.#call.write({ arbitration: { deviceId: this.#deviceId, electionId: this.electionId } });
  }

  get queued(): number {
    return this.#call.writableLength;
  }

  /** False if the packet was dropped, because the stream has ended or its queue is full. */
  send(packet: PacketOut): boolean {
    if (!this.#open || this.#call.writableLength >= MAX_QUEUED_PACKETS) return false;
    this.#call.write({ packet });
    return true;
  }

  close(): void {
    this.#open = false;
    this.#call.cancel();
  }
}
