import type { Command } from "commander";
import type { Logger } from "winston";
import type { HttpServer } from "../controller/http/server.js";

export interface HttpFlags {
  readonly http?: string | false;
}

export function withHttpFlags(command: Command): Command {
  return command
    .option(
      "--http <address>",
      "where to serve the web view and the API, as PORT or HOST:PORT (default: 127.0.0.1:8454, or the next free " +
        "port); any address but loopback needs a token in P4CAST_HTTP_TOKEN",
    )
    .option("--no-http", "serve neither");
}

export async function httpServerFrom({ http }: HttpFlags, logger?: Logger): Promise<HttpServer | undefined> {
  const token = process.env.P4CAST_HTTP_TOKEN || undefined;
  // Switches and hosts' commands would inherit it.
  delete process.env.P4CAST_HTTP_TOKEN;
  if (http === false) return undefined;
  const { startHttpServer } = await import("../controller/http/server.js");
  return startHttpServer({ address: http, token, logger });
}
