import { Server, ServerCredentials } from "@grpc/grpc-js";
import { P4castError } from "../../../common/errors.js";
import { listenError } from "../../system/free-port.js";
import { quoted } from "../program/refusal.js";

/** What a stream may hold for a slow client before the switch drops packets. */
export const MAX_QUEUED_MESSAGES = 16_384;
const MAX_REQUEST_BYTES = 256 * 1024 * 1024;

export function createServer(): Server {
  // Channelz has to stay on: without it, grpc-js does not know its sessions, and forceShutdown leaves them open.
  return new Server({ "grpc.max_receive_message_length": MAX_REQUEST_BYTES });
}

/** Returns the address, with the port that was chosen if it was given as 0. */
export async function listen(server: Server, address: string): Promise<string> {
  const [, host, port] = /^(\[[0-9a-f:.]+\]|[\w.-]+):(\d{1,5})$/i.exec(address) ?? [];
  if (!host || Number(port) > 0xffff) {
    throw new P4castError("bad-input", `${quoted(address)} is not an address: write HOST:PORT, such as 127.0.0.1:9559`);
  }
  const failure = (cause: string): P4castError =>
    new P4castError("missing-tool", `cannot listen on ${address}: ${cause}; choose another address`);
  // Asked first, since grpc-js would print a complaint of its own.
  const obstacle = await listenError(address);
  if (obstacle) throw failure(obstacle.code === "EADDRINUSE" ? "it is in use" : obstacle.message);
  return new Promise((resolve, reject) => {
    server.bindAsync(`dns:${address}`, ServerCredentials.createInsecure(), (error, boundPort) => {
      if (error) reject(failure(error.message));
      else resolve(`${host}:${boundPort}`);
    });
  });
}
