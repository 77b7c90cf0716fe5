import { type ServiceError, status } from "@grpc/grpc-js";
import { firstValueFrom, map, type Observable } from "rxjs";
import { P4castError } from "../../common/errors.js";
import type { Pipeline } from "../../p4/pipeline.js";
import type {
  CloneSession,
  MeterSetting,
  MulticastGroup,
  Packet,
  TableEntry,
  Traffic,
  Update,
} from "../../p4/runtime/entities.js";
import {
  EncodedPipelineRequest,
  type GetForwardingPipelineConfigResponse,
  P4RuntimeService,
  SetForwardingPipelineConfigRequest_Action as PipelineAction,
  GetForwardingPipelineConfigRequest_ResponseType as ResponseType,
} from "../../p4/runtime/generated/p4runtime.js";
import { decodePacketIn, encodePacketOut } from "../../p4/runtime/packet-codec.js";
import type { Schema } from "../../p4/runtime/schema.js";
import { Connection, type ConnectionOptions } from "./connection.js";
import { encodedConfig } from "./encoded-config.js";
import { RpcError } from "./errors.js";
import * as reads from "./reads.js";
import { type Arbitration, Stream } from "./stream.js";
import { DEFAULT_BATCH_SIZE, writeUpdates } from "./writes.js";

export interface ClientOptions extends ConnectionOptions {
  /** The client with the highest one is primary, and only that client may write. 1 by default. */
  readonly electionId?: bigint;
  /** Gives the names for entries and packets. Connecting does not push it. */
  readonly pipeline: Pipeline;
  /** Updates in one request. 250 by default; far more can hang a batch that fails. */
  readonly batchSize?: number;
  /** How long to wait for the first answer. By default, `timeoutMs`. */
  readonly connectTimeoutMs?: number;
  /** Aborts the attempt to connect. */
  readonly signal?: AbortSignal;
}

/** A session with one P4Runtime switch, which may run any program. It does not reconnect. */
export class P4RuntimeClient {
  /** The latest answer at once, and then each change. Like `packets$`, it completes when the session ends. */
  readonly arbitration$: Observable<Arbitration>;
  readonly packets$: Observable<Packet>;
  /** Resolves, with the cause, when the session ends. */
  readonly ended: Promise<RpcError>;
  readonly #connection: Connection;
  readonly #stream: Stream;
  readonly #pipeline: Pipeline;
  readonly #schema: Schema;
  readonly #batchSize: number;

  private constructor(options: ClientOptions) {
    this.#batchSize = options.batchSize ?? DEFAULT_BATCH_SIZE;
    if (!Number.isInteger(this.#batchSize) || this.#batchSize < 1) {
      throw new P4castError("bad-input", "batchSize must be a whole number above 0");
    }
    this.#pipeline = options.pipeline;
    this.#schema = options.pipeline.schema;
    this.#connection = new Connection(options);
    this.#stream = new Stream(this.#connection);
    this.arbitration$ = this.#stream.arbitration$.asObservable();
    this.packets$ = this.#stream.packets$.pipe(map((packet) => decodePacketIn(packet, this.#schema)));
    this.ended = this.#stream.ended;
    void this.ended.then(() => this.#connection.close());
  }

  /** Resolves once the switch has said whether this client is primary. */
  static async connect(options: ClientOptions): Promise<P4RuntimeClient> {
    options.signal?.throwIfAborted();
    const client = new P4RuntimeClient(options);
    let late = false;
    const giveUp = (): void => {
      late = true;
      client.close();
    };
    const timer = setTimeout(giveUp, options.connectTimeoutMs ?? client.#connection.timeoutMs);
    options.signal?.addEventListener("abort", giveUp);
    client.bid(options.electionId ?? 1n);
    const answer = await firstValueFrom(client.arbitration$, { defaultValue: undefined });
    clearTimeout(timer);
    options.signal?.removeEventListener("abort", giveUp);
    if (answer) return client;
    options.signal?.throwIfAborted();
    const cause = late ? { code: status.DEADLINE_EXCEEDED, details: "no answer" } : (await client.ended).cause;
    throw new RpcError(`cannot connect to ${options.address}`, cause as ServiceError);
  }

  /** @internal */
  get schema(): Schema {
    return this.#schema;
  }

  /** Takes part in arbitration under a new election id. */
  bid(electionId: bigint): void {
    this.#stream.bid(electionId);
  }

  /** Whether the switch runs this client's pipeline already, by its cookie. */
  async hasPipeline(): Promise<boolean> {
    const { stub, deviceId, address } = this.#connection;
    try {
      const { config } = await this.#connection.call<GetForwardingPipelineConfigResponse>((...rest) =>
        stub.getForwardingPipelineConfig({ deviceId, responseType: ResponseType.COOKIE_ONLY }, ...rest),
      );
      return config?.cookie?.cookie === this.#pipeline.cookie;
    } catch (error) {
      // BMv2's answer while it has no pipeline at all.
      if ((error as ServiceError).code === status.FAILED_PRECONDITION) return false;
      throw new RpcError(`cannot ask ${address} for its pipeline`, error as ServiceError);
    }
  }

  /** Replaces the switch's program, which clears its tables. */
  async pushPipeline(): Promise<void> {
    const { deviceId, address } = this.#connection;
    const action = PipelineAction.VERIFY_AND_COMMIT;
    const head = EncodedPipelineRequest.encode({ deviceId, electionId: this.#stream.electionId, action }).finish();
    try {
      await this.#connection.send(P4RuntimeService.setForwardingPipelineConfig.path, [
        head,
        encodedConfig(this.#pipeline),
      ]);
    } catch (error) {
      throw new RpcError(`cannot push the pipeline to ${address}`, error as ServiceError);
    }
  }

  /** The switch may apply the updates in any order, so one that depends on another belongs in a later call. */
  write(updates: readonly Update[]): Promise<void> {
    return writeUpdates(this.#connection, this.#schema, this.#stream.electionId, updates, this.#batchSize);
  }

  /** Of the tables named, or of all. */
  readEntries(...tables: string[]): Promise<TableEntry[]> {
    return reads.readEntries(this.#connection, this.#schema, tables);
  }

  /** The entries of a table that has a direct counter, each with what it has counted. */
  readDirectCounters(table: string): Promise<(TableEntry & Traffic)[]> {
    return reads.readDirectCounters(this.#connection, this.#schema, table);
  }

  readMulticastGroups(): Promise<MulticastGroup[]> {
    return reads.readMulticastGroups(this.#connection);
  }

  readCloneSessions(): Promise<CloneSession[]> {
    return reads.readCloneSessions(this.#connection);
  }

  /** By index. */
  readCounter(counter: string): Promise<Traffic[]> {
    return reads.readCounter(this.#connection, this.#schema, counter);
  }

  readMeter(meter: string, indexes: readonly number[]): Promise<MeterSetting[]> {
    return reads.readMeter(this.#connection, this.#schema, meter, indexes);
  }

  /** Packet-outs that have not left this process yet. */
  get queuedPackets(): number {
    return this.#stream.queued;
  }

  /** False if it was dropped, because the session has ended or too many packets are waiting. */
  sendPacket(packet: Packet): boolean {
    return this.#stream.send(encodePacketOut(packet, this.#schema));
  }

  close(): void {
    this.#stream.close();
    this.#connection.close();
  }
}
