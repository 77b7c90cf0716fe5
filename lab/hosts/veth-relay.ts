import { createSocket, type Socket } from "node:dgram";
import { once } from "node:events";
import { startService } from "../../bmv2/system/service.js";
import { P4castError } from "../../common/errors.js";
import { until } from "../../common/until.js";
import { ETHERNET_HEADER_BYTES } from "../../p4/wire/ethernet.js";
import { HOST_MTU } from "./host.js";
import type { Namespace } from "./namespaces.js";

/** The kernel grants no more than net.core.rmem_max. */
const BUFFER_BYTES = 8 * 2 ** 20;
/**
 * After one frame that it could not send, socat ends at the first silence of this length, which is half a second by
 * default. This is about the most that `poll` can wait.
 */
const PATIENCE_SECONDS = 2_000_000;

export interface VethRelay {
  send(frame: Buffer): void;
  close(): Promise<void>;
}

async function boundSocket(): Promise<Socket> {
  const socket = createSocket({ type: "udp4", recvBufferSize: BUFFER_BYTES });
  await once(socket.bind(0, "127.0.0.1"), "listening");
  return socket;
}

/**
 * Carries the frames of one end of a veth pair to and from this process, a datagram for each. Node cannot open a
 * packet socket, so socat does. It connects to us on loopback first, and then enters the namespace with that socket.
 */
export async function startVethRelay(
  namespace: Namespace,
  device: string,
  onFrame: (frame: Buffer) => void,
): Promise<VethRelay> {
  const [socket, placeholder] = [await boundSocket(), await boundSocket()];
  const relayPort = placeholder.address().port;
  // Being connected, the socket takes frames from nobody else.
  socket.connect(relayPort, "127.0.0.1");
  await Promise.all([once(socket, "connect"), once(placeholder.close(), "close")]);
  // A frame for a relay that has ended is lost, as on any dead cable.
  socket.on("message", onFrame).on("error", () => {});

  // -s carries on when the host takes its interface down; -d -d says when the relay is ready.
  const flags = ["-s", "-t", String(PATIENCE_SECONDS), "-d", "-d"];
  const inner = ["socat", ...flags, "FD\\:0", `INTERFACE\\:${device}\\,rcvbuf=${BUFFER_BYTES}`];
  const service = startService("socat", [
    `UDP4:127.0.0.1:${socket.address().port},bind=127.0.0.1:${relayPort},rcvbuf=${BUFFER_BYTES}`,
    `EXEC:ip ${namespace.enter(...inner).join(" ")},nofork`,
  ]);
  const close = async (): Promise<void> => {
    socket.close();
    await service.stop();
  };
  try {
    await until(`socat to open ${device}`, () => {
      if (!service.isRunning()) throw new P4castError("missing-tool", `socat ended: ${service.lastWords()}`);
      return service.lastWords().includes("starting data transfer loop");
    });
  } catch (error) {
    await close();
    throw error;
  }
  return {
    send: (frame) => {
      if (frame.length >= ETHERNET_HEADER_BYTES && frame.length <= ETHERNET_HEADER_BYTES + HOST_MTU) socket.send(frame);
    },
    close,
  };
}
