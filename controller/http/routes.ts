import type { IncomingMessage, ServerResponse } from "node:http";
import { P4castError } from "../../common/errors.js";
import type { Backend, LabActions } from "./backend.js";
import { EventStreams } from "./event-streams.js";
import { HttpError } from "./http-error.js";
import { readJson, writeJson } from "./json.js";

interface Exchange {
  readonly request: IncomingMessage;
  readonly response: ServerResponse;
  /** What stood in the path for NAME. */
  readonly name: string;
}

interface Route {
  readonly method: "GET" | "POST";
  readonly path: RegExp;
  answer(exchange: Exchange): unknown;
}

const API = "/api/v1";

function route(method: Route["method"], path: string, answer: Route["answer"]): Route {
  return { method, path: new RegExp(`^${path.replace("NAME", "(.+)")}$`), answer };
}

function get(path: string, read: (name: string) => unknown): Route {
  return route("GET", API + path, async ({ response, name }) => {
    try {
      writeJson(response, 200, await read(name));
    } catch (error) {
      // The name is all that the client gave.
      throw error instanceof P4castError && error.code === "bad-input" ? new HttpError(404, error.message) : error;
    }
  });
}

function post(path: string, act: (body: unknown, signal: AbortSignal) => Promise<unknown>): Route {
  return route("POST", API + path, async ({ request, response }) => {
    const gone = new AbortController();
    response.on("close", () => gone.abort());
    writeJson(response, 200, (await act(await readJson(request), gone.signal)) ?? {});
  });
}

function labRoutes(lab: LabActions): Route[] {
  return [
    get("/lab", () => lab.overview()),
    post("/lab/steps", (step, signal) => lab.play(step, signal)),
    post("/lab/channels", (channel, signal) => lab.addChannel(channel, signal)),
    post("/lab/traces", (request, signal) => lab.trace(request, signal)),
  ];
}

export function routesFor({ controller, events$, lab }: Backend): Route[] {
  const streams = new EventStreams(events$);
  return [
    get("/topology", () => controller().network()),
    get("/channels", () =>
      controller()
        .channels()
        .map(({ name, source, group, scheme, receivers, unserved }) => ({
          name,
          source,
          group,
          scheme,
          receivers,
          unserved,
        })),
    ),
    get("/channels/NAME", (name) => controller().channel(name)),
    get("/switches/NAME/tables", (name) => controller().readTables(name)),
    get("/switches/NAME/counters", (name) => controller().readCounters(name)),
    get("/schemes", () => controller().inspect()),
    route("GET", `${API}/events`, ({ response }) => streams.serve(response)),
    route("GET", "/metrics", async ({ response }) => {
      const { METRICS_TYPE, renderMetrics } = await import("./metrics.js");
      const text = await renderMetrics(controller());
      response.writeHead(200, { "content-type": METRICS_TYPE }).end(text);
    }),
    ...(lab ? labRoutes(lab) : []),
  ];
}

export async function dispatch(
  routes: readonly Route[],
  path: string,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  const found = routes.find((candidate) => candidate.path.test(path));
  if (!found) {
    const isForLab = path.startsWith(`${API}/lab`) && !routes.some(({ method }) => method === "POST");
    throw new HttpError(404, isForLab ? "only p4cast lab has this route" : `no such route; try ${API}/topology`);
  }
  if (found.method !== request.method) throw new HttpError(405, `use ${found.method}`, { allow: found.method });
  await found.answer({ request, response, name: decoded(found.path.exec(path)?.[1] ?? "") });
}

function decoded(name: string): string {
  try {
    return decodeURIComponent(name);
  } catch {
    throw new HttpError(400, "the name in the path is not percent-encoded UTF-8");
  }
}
