import { type CallOptions, credentials, Metadata, type ServiceError, status } from "@grpc/grpc-js";
import { messageOf, P4castError } from "../../common/errors.js";
import { P4RuntimeClient as Stub } from "../../p4/runtime/generated/p4runtime.js";

const MAX_MESSAGE_BYTES = 256 * 1024 * 1024;
const DEFAULT_TIMEOUT_MS = 30_000;

/** In PEM. With `certificate` and `key`, TLS is mutual. */
export interface TlsOptions {
  /** Left out, the system's authorities are trusted. */
  readonly ca?: Buffer;
  readonly certificate?: Buffer;
  readonly key?: Buffer;
  /** The name in the switch's certificate, where that is not the host of its address. */
  readonly serverName?: string;
}

export interface ConnectionOptions {
  /** As host:port. */
  readonly address: string;
  readonly deviceId: number;
  readonly tls?: TlsOptions;
  /** The deadline of every call. 30 s by default. */
  readonly timeoutMs?: number;
}

type Callback<T> = (error: ServiceError | null, response: T) => void;

export function credentialsFor(tls: TlsOptions | undefined): ReturnType<typeof credentials.createInsecure> {
  try {
    return tls ? credentials.createSsl(tls.ca, tls.key, tls.certificate) : credentials.createInsecure();
  } catch (cause) {
    throw new P4castError("bad-input", `the TLS files cannot be used: ${messageOf(cause)}`, { cause });
  }
}

/** The gRPC channel to one switch. Every call has a deadline, and closing ends the calls in flight. */
export class Connection {
  readonly stub: Stub;
  readonly address: string;
  readonly deviceId: bigint;
  readonly timeoutMs: number;
  readonly #calls = new Set<{ cancel(): void }>();
  #closed = false;

  constructor({ address, deviceId, tls, timeoutMs = DEFAULT_TIMEOUT_MS }: ConnectionOptions) {
    this.address = address;
    this.deviceId = BigInt(deviceId);
    this.timeoutMs = timeoutMs;
    this.stub = new Stub(address, credentialsFor(tls), {
      "grpc.max_receive_message_length": MAX_MESSAGE_BYTES,
      // A shared pool would make a new connection inherit the back-off of the last one.
      "grpc.use_local_subchannel_pool": 1,
      "grpc.enable_http_proxy": 0,
      "grpc.enable_retries": 0,
      "grpc.enable_channelz": 0,
      ...(tls?.serverName && { "grpc.ssl_target_name_override": tls.serverName }),
    });
  }

  /** Rejects with the bare ServiceError. */
  call<T>(start: (metadata: Metadata, options: CallOptions, done: Callback<T>) => { cancel(): void }): Promise<T> {
    if (this.#closed) return Promise.reject({ code: status.CANCELLED, details: "the connection is closed" });
    return new Promise((resolve, reject) => {
      const call = start(new Metadata(), { deadline: Date.now() + this.timeoutMs }, (error, response) => {
        this.#calls.delete(call);
        if (error) reject(error);
        else resolve(response);
      });
      this.#calls.add(call);
    });
  }

  /** A call whose answer is empty, with a request that is already encoded. Protobuf lets its fields come in parts. */
  send(path: string, parts: readonly Uint8Array[]): Promise<unknown> {
    return this.call((...rest) => this.stub.makeUnaryRequest(path, Buffer.concat, () => ({}), parts, ...rest));
  }

  close(): void {
    this.#closed = true;
    for (const call of this.#calls) call.cancel();
    this.stub.close();
  }
}
