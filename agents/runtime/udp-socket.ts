import { createSocket, type Socket } from "node:dgram";
import { once } from "node:events";
import { formatIpv4, type Ipv4 } from "../../common/addresses.js";
import { messageOf, P4castError } from "../../common/errors.js";

export const LOOPBACK: Ipv4 = 0x7f00_0001;

/** Room for bursts; the system lowers it to its own limit. */
const RECEIVE_BUFFER_BYTES = 4 * 2 ** 20;

export function newUdpSocket(shared: boolean): Socket {
  return createSocket({
    type: "udp4",
    reuseAddr: shared,
    recvBufferSize: RECEIVE_BUFFER_BYTES,
    // Addresses are always numeric. Answering at once makes a send happen under the TTL that was set for it.
    lookup: (address, _options, callback) => callback(null, address, 4),
  });
}

/** Binds a socket, or says what to change. `shared` lets several processes hear one broadcast address. */
export async function bindUdp(address: Ipv4, port: number, shared = false): Promise<Socket> {
  const socket = newUdpSocket(shared);
  try {
    const listening = once(socket, "listening");
    socket.bind(port, formatIpv4(address));
    await listening;
    return socket;
  } catch (error) {
    socket.close();
    throw explain(error, address, port);
  }
}

function explain(cause: unknown, address: Ipv4, port: number): P4castError {
  const failed = `cannot listen on UDP ${formatIpv4(address)}:${port}`;
  switch ((cause as NodeJS.ErrnoException).code) {
    case "EADDRNOTAVAIL":
      return new P4castError("bad-input", `${failed}: no interface of this machine has that address`, { cause });
    case "EADDRINUSE":
      return new P4castError("missing-tool", `${failed}: it is in use; choose another port`, { cause });
    case "EACCES":
      return new P4castError("missing-tool", `${failed}: ports below 1024 need root; choose a higher one`, { cause });
    default:
      return new P4castError("missing-tool", `${failed}: ${messageOf(cause)}`, { cause });
  }
}
