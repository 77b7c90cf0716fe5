import { randomInt } from "node:crypto";
import { createServer } from "node:net";
import { P4castError } from "../../common/errors.js";

/** Below the ports that systems give to outgoing connections, which could take that of a switch while it is off. */
const FIRST_PORT = 12_000;
const PORT_COUNT = 20_000;

/** Going round from a random start gives no port twice until all have had their turn, and keeps labs apart. */
let cursor = randomInt(PORT_COUNT);

/** Why nothing can listen on this host:port now, or undefined if something can. */
export function listenError(address: string): Promise<NodeJS.ErrnoException | undefined> {
  const [host, port] = [address.replace(/^\[|\]?:\d+$/g, ""), portOf(address)];
  return new Promise((resolve) => {
    const server = createServer((socket) => socket.destroy()).once("error", resolve);
    server.listen({ host, port }, () => server.close(() => resolve(undefined)));
  });
}

export function portOf(address: string): number {
  return Number(address.slice(address.lastIndexOf(":") + 1));
}

/** A free TCP port on loopback, as host:port. */
export async function freeAddress(): Promise<string> {
  let error: NodeJS.ErrnoException | undefined;
  for (let tries = 0; tries < PORT_COUNT; tries++) {
    const address = `127.0.0.1:${FIRST_PORT + (cursor++ % PORT_COUNT)}`;
    error = await listenError(address);
    if (!error) return address;
    if (error.code !== "EADDRINUSE" && error.code !== "EACCES") break;
  }
  const advice = error?.code === "EMFILE" ? "; raise the limit on open files with ulimit -n" : "";
  throw new P4castError("missing-tool", `cannot listen on loopback: ${error?.message}${advice}`, { cause: error });
}
