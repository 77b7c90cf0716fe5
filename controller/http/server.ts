import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { Logger } from "winston";
import { httpAddress, listen } from "./address.js";
import type { Backend } from "./backend.js";
import { Guard } from "./guard.js";
import { HttpError, refusalFor } from "./http-error.js";
import { writeJson } from "./json.js";
import { Page } from "./page.js";
import { dispatch, routesFor } from "./routes.js";

/** Clients must not use up the file descriptors that the switches' sessions need. */
const MAX_CONNECTIONS = 256;
const REQUEST_TIMEOUT_MS = 30_000;
const COMMON_HEADERS = {
  "cache-control": "no-store",
  "x-content-type-options": "nosniff",
  "cross-origin-resource-policy": "same-origin",
};

export interface HttpOptions {
  /** As `HOST:PORT` or `PORT`. Left out, loopback and the first free port from the default. */
  readonly address?: string;
  readonly token?: string;
  readonly logger?: Logger;
}

export interface HttpServer {
  readonly url: string;
  /** Until this is called, requests for data are told to try again. */
  serve(backend: Backend): void;
  close(): Promise<void>;
}

/** Listens before there is anything to serve, so that a bad address or token is found before a switch is touched. */
export async function startHttpServer({ address, token, logger }: HttpOptions = {}): Promise<HttpServer> {
  const where = httpAddress(address);
  const guard = new Guard(where.host, token);
  const page = new Page();
  let routes: ReturnType<typeof routesFor> | undefined;

  const answer = async (request: IncomingMessage, response: ServerResponse): Promise<void> => {
    for (const [name, value] of Object.entries(COMMON_HEADERS)) response.setHeader(name, value);
    guard.checkSite(request.headers);
    const [path = ""] = (request.url ?? "").split("?");
    const file = request.method === "GET" || request.method === "HEAD" ? page.file(path) : undefined;
    if (file) return void response.writeHead(200, file.headers).end(file.body);
    guard.checkAccess(request.headers);
    if (!routes) throw new HttpError(503, "p4cast is starting", { "retry-after": "1" });
    await dispatch(routes, path, request, response);
  };
  const server = createServer({ requestTimeout: REQUEST_TIMEOUT_MS }, (request, response) =>
    answer(request, response).catch((error: unknown) => {
      if (response.destroyed) return;
      const refusal = refusalFor(error);
      if (!refusal) logger?.error(`an HTTP request failed: ${error instanceof Error ? error.stack : error}`);
      const message = refusal?.message ?? "internal error; see p4cast's log";
      if (response.headersSent) response.destroy();
      else writeJson(response, refusal?.status ?? 500, { error: message }, refusal?.headers);
    }),
  );
  server.maxConnections = MAX_CONNECTIONS;

  return {
    url: await listen(server, where),
    serve(backend) {
      routes = routesFor(backend);
    },
    async close() {
      const closed = once(server.close(), "close");
      server.closeAllConnections();
      await closed;
    },
  };
}
