import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { until } from "../../common/until.js";
import { isAlive } from "../network/support.js";
import { runCli, scratchFolder, startCli } from "../support/cli.js";
import { channel } from "../support/controller.js";
import { graph } from "../support/lab.js";
import { needs } from "../support/tools.js";

function scenarioFile(fields) {
  const path = join(scratchFolder(), "scenario.json");
  const base = { version: 1, topology: graph("1-2 2-3 4-5"), channels: [channel("c", "h1", ["h3", "h5"])] };
  writeFileSync(path, JSON.stringify({ ...base, steps: [{ send: { channel: "c", count: 10 } }], ...fields }));
  return path;
}

test("run reports delivery and state as one JSON value, and an unreachable member as such", async () => {
  const { status, stdout } = await runCli(["run", scenarioFile({}), "--scheme", "DOM", "--json"]);
  expect(status).toBe(0);
  expect(JSON.parse(stdout)).toMatchObject({
    ok: true,
    scheme: "dom",
    switch: "embedded",
    sends: [{ channel: "c", sent: 10, received: { h3: 10, h5: 0 }, duplicates: 0, unwanted: 0, unreachable: ["h5"] }],
    state: { s1: { perChannel: 1, shared: 1 }, s2: { perChannel: 0, shared: 1 }, s4: { perChannel: 0, shared: 0 } },
  });
});

test("wrong delivery exits with 1, and says why", async () => {
  const { status, stdout, stderr } = await runCli(["run", scenarioFile({ legacy: ["s2"] })]);
  expect(status).toBe(1);
  expect(stdout).toContain("c: sent 10, received by h3 0, h5 unreachable  WRONG");
  expect(stderr).toContain("h3 cannot join c: ssm cannot cross legacy switches");
});

test("bad input exits with 2, and a missing program with 3", async () => {
  const path = scenarioFile({ steps: [{ sned: { channel: "c" } }] });
  expect(await runCli(["run", path])).toMatchObject({
    status: 2,
    stdout: "",
    stderr: expect.stringMatching(/scenario.json:1:\d+.*send/),
  });
  const missing = await runCli(["run", scenarioFile({}), "--switch", "bmv2"], { env: { PATH: scratchFolder() } });
  expect(missing).toMatchObject({ status: 3, stderr: expect.stringContaining("simple_switch_grpc") });
});

test("plan gives trees and state with no switch", async () => {
  const { status, stdout } = await runCli(["plan", scenarioFile({ scheme: "bpm" }), "--json"]);
  expect(status).toBe(0);
  expect(JSON.parse(stdout)).toMatchObject({
    channels: [
      {
        name: "c",
        tree: [
          ["s1", "s2"],
          ["s2", "s3"],
        ],
        stateNodes: ["s1", "s3"],
        unserved: { h5: "no working path leads to it" },
      },
    ],
    state: { s2: { perChannel: 0, shared: 0 } },
  });
});

test("the demo plays three schemes", async () => {
  const { status, stdout } = await runCli(["demo"]);
  expect(status).toBe(0);
  expect(stdout.match(/sport: sent 100, received by h3 100, h5 100\n/g)).toHaveLength(3);
  expect(stdout).toMatch(/s7 +Kansas City +0 \+ 1 +0 \+ 0 +0 \+ 0/);
});

test.for(["embedded", "bmv2"])("Ctrl-C in a run on %s switches leaves no process", async (kind, context) => {
  needs(context, "ps", ...(kind === "bmv2" ? ["simple_switch_grpc"] : []));
  const path = scenarioFile({ steps: [{ stream: { channel: "c" } }, { wait: "10min" }] });
  const { child, output, exited } = startCli(["run", path, "--switch", kind, "--log-level", "verbose"]);
  await until("the join", () => output.stderr.includes("c: 1 receiver"), { timeoutMs: 60_000 });
  const family = new Set([child.pid]);
  const pairs = execFileSync("ps", ["-eo", "pid=,ppid="], { encoding: "utf8" })
    .trim()
    .split("\n")
    .map((line) => line.trim().split(/\s+/).map(Number));
  for (const member of family) for (const [pid, parent] of pairs) if (parent === member) family.add(pid);
  expect(family.size).toBeGreaterThanOrEqual(kind === "bmv2" ? 6 : 1);
  child.kill("SIGINT");
  expect((await exited).status).toBe(130);
  await until("its children to end", () => ![...family].some(isAlive));
});
