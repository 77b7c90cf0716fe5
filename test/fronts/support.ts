import { request } from "node:http";
import { onTestFinished } from "vitest";
import { until } from "../../common/until.js";
import { startHttpServer } from "../../controller/http/server.js";
import { Operator } from "../../lab/live/operator.js";
import { graph, startLab } from "../support/lab.js";

/** s1 reaches s3 through s2, or the long way through s5 and s6. s2 branches to s4. */
export const SQUARE = {
  topology: graph("1-2 2-3 2-4 1-5 5-6 6-3"),
  scheme: "dom",
  channels: [{ name: "news", source: "h1", group: "232.1.1.1", receivers: ["h3", "h4"] }],
};

export const DIAMOND = {
  topology: { radio: { range: 100, hosts: { h1: [0, 0], h2: [70, 60], h3: [70, -60], h4: [140, 0] } } },
  scheme: "ndmp",
};

/** The legacy s2 parts two islands. */
export const ISLANDS = {
  topology: graph("1-2 2-3 3-4"),
  scheme: "dim",
  legacy: ["s2"],
  channels: SQUARE.channels,
};

export const NEVER = new AbortController().signal;

/** Unlike fetch, it lets a test set Host and Origin. */
export function ask(url, path, { body, method = body === undefined ? "GET" : "POST", headers = {} } = {}) {
  const { hostname, port } = new URL(url);
  const all = { ...(body !== undefined && { "content-type": "application/json" }), ...headers };
  return new Promise((resolve, reject) => {
    const asking = request({ hostname, port, path, method, headers: all, agent: false }, async (response) => {
      const text = Buffer.concat(await response.toArray()).toString();
      const json = response.headers["content-type"]?.includes("json") ? JSON.parse(text) : undefined;
      resolve({ status: response.statusCode, headers: response.headers, text, json });
    });
    asking.on("error", reject).end(typeof body === "object" ? JSON.stringify(body) : body);
  });
}

export async function startServer(options = {}) {
  const server = await startHttpServer({ address: "0", ...options });
  onTestFinished(() => server.close());
  return server;
}

export async function serveLab(context, file = SQUARE, options = {}) {
  const lab = await startLab(context, file);
  const server = await startServer(options);
  server.serve({ controller: () => lab.controller, events$: lab.events$, lab: new Operator(lab) });
  const api = (path, body) => ask(server.url, `/api/v1/${path}`, { body });
  return { lab, api, url: server.url };
}

/** Waits for a command's standard error to show something, and returns the match. */
export async function logged({ output, child }, pattern) {
  await until(`${pattern}`, () => pattern.test(output.stderr) || child.exitCode !== null, { timeoutMs: 90_000 });
  const match = pattern.exec(output.stderr);
  if (match) return match[0];
  throw new Error(`p4cast ended without ${pattern}:\n${output.stderr}`);
}
