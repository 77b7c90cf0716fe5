// The program that runs inside each Linux host: ordinary UDP sockets, driven by the lab over Node's IPC channel.
import { createSocket, type Socket } from "node:dgram";
import { once } from "node:events";
import { messageOf } from "../../common/errors.js";

export type ApplicationRequest =
  | { readonly kind: "start"; readonly ip: string; readonly port: number; readonly ttl: number }
  | { readonly kind: "join" | "leave"; readonly group: string; readonly source?: string }
  | { readonly kind: "send"; readonly destination: string; readonly port: number; readonly payload: Buffer };

/** Each request but `send` gets one `done`, in order. */
export type ApplicationEvent =
  | { readonly kind: "done"; readonly error?: string }
  | { readonly kind: "datagram"; readonly source: string; readonly destination: string; readonly payload: Buffer };

const BUFFER_BYTES = 8 * 2 ** 20;

/** A socket for each membership, because one socket cannot mix any-source and source-specific joins of a group. */
const memberships = new Map<string, Socket>();
/** A socket for each group, because only the address that it is bound to tells Node where a datagram was sent. */
const receivers = new Map<string, Socket>();
let own: { readonly ip: string; readonly port: number; readonly socket: Socket } | undefined;

const tell = (event: ApplicationEvent): unknown => process.send?.(event);

async function listen(destination: string, port: number): Promise<Socket> {
  // The port is shared, so that iperf can have its default one.
  const socket = createSocket({ type: "udp4", reuseAddr: true, recvBufferSize: BUFFER_BYTES });
  await once(socket.bind(port, destination), "listening");
  socket.on("message", (payload, { address }) => tell({ kind: "datagram", source: address, destination, payload }));
  // What cannot be sent is lost, as UDP allows.
  return socket.on("error", () => {});
}

function leave(key: string, group: string): void {
  memberships.get(key)?.close();
  memberships.delete(key);
  if ([...memberships.keys()].some((other) => other.startsWith(`${group} `))) return;
  receivers.get(group)?.close();
  receivers.delete(group);
}

async function perform(request: ApplicationRequest): Promise<void> {
  if (request.kind === "start") {
    own = { ...request, socket: await listen(request.ip, request.port) };
    own.socket.setMulticastTTL(request.ttl);
    own.socket.setMulticastLoopback(false);
  } else if (request.kind === "send") {
    own?.socket.send(request.payload, request.port, request.destination);
  } else if (own) {
    const { group, source } = request;
    const key = `${group} ${source}`;
    if (request.kind === "leave") return leave(key, group);
    if (memberships.has(key)) return;
    if (!receivers.has(group)) receivers.set(group, await listen(group, own.port));
    const socket = createSocket("udp4");
    if (source === undefined) socket.addMembership(group, own.ip);
    else socket.addSourceSpecificMembership(source, group, own.ip);
    memberships.set(key, socket);
  }
}

let previous: Promise<unknown> = Promise.resolve();
process.on("message", (request: ApplicationRequest) => {
  const done = (error?: string): unknown => request.kind !== "send" && tell({ kind: "done", error });
  previous = previous
    .then(() => perform(request))
    .then(
      () => done(),
      (error: unknown) => done(messageOf(error)),
    );
});
process.on("disconnect", () => process.exit());
