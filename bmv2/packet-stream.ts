import { type ClientHttp2Session, connect } from "node:http2";
import {
  DataplaneInterfaceService,
  type PacketStreamRequest,
  type PacketStreamResponse,
} from "../p4/runtime/generated/dataplane.js";

const { path, requestSerialize, responseDeserialize } = DataplaneInterfaceService.packetStream;
/** Before each gRPC message: a byte that says whether it is compressed, and its length. */
const PREFIX_BYTES = 5;
const WINDOW_BYTES = 2 ** 20;

export interface PacketStream {
  write(request: PacketStreamRequest): void;
}

/**
 * Opens BMv2's PacketStream directly on HTTP/2. A grpc-js stream sends one message in each turn of the event loop,
 * so in a busy lab a switch with many links would fall ever further behind. Here all that is waiting goes at once.
 */
export class PacketStreamConnection {
  private session: ClientHttp2Session | undefined;

  constructor(private readonly address: string) {}

  /** `onEnd` is called once, whether the stream was refused, broke or never connected. */
  open(onResponse: (response: PacketStreamResponse) => void, onEnd: () => void): PacketStream {
    const headers = { ":method": "POST", ":path": path, "content-type": "application/grpc", te: "trailers" };
    const stream = this.connected().request(headers);
    let unread: Buffer = Buffer.alloc(0);
    stream.on("data", (chunk: Buffer) => {
      unread = unread.length === 0 ? chunk : Buffer.concat([unread, chunk]);
      while (unread.length >= PREFIX_BYTES) {
        const end = PREFIX_BYTES + unread.readUInt32BE(1);
        if (unread.length < end) break;
        const message = unread.subarray(PREFIX_BYTES, end);
        unread = unread.subarray(end);
        onResponse(responseDeserialize(message));
      }
    });
    // An error is followed by "close".
    stream.on("error", () => {});
    stream.on("end", () => stream.destroy()).on("close", onEnd);
    return {
      write: (request) => {
        if (!stream.writable) return;
        const message = requestSerialize(request);
        const prefix = Buffer.alloc(PREFIX_BYTES);
        prefix.writeUInt32BE(message.length, 1);
        stream.write(Buffer.concat([prefix, message]));
      },
    };
  }

  close(): void {
    this.session?.destroy();
  }

  private connected(): ClientHttp2Session {
    if (this.session && !this.session.closed && !this.session.destroyed) return this.session;
    const session = connect(`http://${this.address}`, { settings: { initialWindowSize: WINDOW_BYTES } });
    // Its streams end with it, which is all that matters.
    session.on("error", () => {});
    session.on("connect", () => session.destroyed || session.setLocalWindowSize(WINDOW_BYTES));
    this.session = session;
    return session;
  }
}
