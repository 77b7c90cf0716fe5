import { once } from "node:events";
import type { Server } from "node:http";
import { type AddressInfo, isIPv4 } from "node:net";
import { messageOf, P4castError } from "../../common/errors.js";

const DEFAULT_HOST = "127.0.0.1";
const DEFAULT_PORT = 8454;
/** After this many ports in use, any free one will do. */
const PORTS_TRIED = 16;

export interface HttpAddress {
  /** An IPv6 address is in brackets. */
  readonly host: string;
  /** Tried in turn. */
  readonly ports: readonly number[];
}

/** Takes `HOST:PORT` or `PORT`. With neither, a second controller on the machine gets the next free port. */
export function httpAddress(written: string | undefined): HttpAddress {
  if (written === undefined) {
    return { host: DEFAULT_HOST, ports: [...Array.from({ length: PORTS_TRIED }, (_, n) => DEFAULT_PORT + n), 0] };
  }
  const [, host = DEFAULT_HOST, port] = /^(?:([\w.-]+|\[[\da-f:.]+\]):)?(\d{1,5})$/.exec(written.toLowerCase()) ?? [];
  if (Number(port) <= 0xffff) return { host, ports: [Number(port)] };
  const forms = `write a port, or a host and a port such as ${DEFAULT_HOST}:${DEFAULT_PORT}`;
  throw new P4castError("bad-input", `${JSON.stringify(written)} is not an HTTP address; ${forms}`);
}

export function isLoopback(host: string): boolean {
  return host === "localhost" || host === "[::1]" || (isIPv4(host) && host.startsWith("127."));
}

/** Returns the server's URL. */
export async function listen(server: Server, { host, ports }: HttpAddress): Promise<string> {
  let cause: unknown;
  for (const port of ports) {
    try {
      await once(server.listen(port, host.replace(/^\[|\]$/g, "")), "listening");
      return `http://${host}:${(server.address() as AddressInfo).port}/`;
    } catch (error) {
      cause = error;
    }
  }
  const remedy = "choose another address with --http, or give --no-http";
  throw new P4castError("missing-tool", `cannot serve HTTP (${messageOf(cause)}); ${remedy}`, { cause });
}
