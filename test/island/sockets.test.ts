import { randomBytes } from "node:crypto";
import { join } from "node:path";
import { expect, test } from "vitest";
import { until } from "../../common/until.js";
import { runCli, scratchFolder, startCli } from "../support/cli.js";
import { application } from "../support/udp.js";

/** Several processes can take this long to start on a busy machine. */
const START = { timeoutMs: 90_000 };

/** Agents on loopback, with a key. Those given different groups are in different islands. */
async function loopbackSession(context) {
  context.skip(process.platform !== "linux", "only Linux has all of 127.0.0.0/8, with multicast, on loopback");
  const keyFile = join(scratchFolder(), "key");
  await runCli(["agent", "keygen", keyFile]);
  // Below the ports that the system hands out, and this test's own.
  const port = 10_000 + 2 * ((await application()).port % 10_000);
  const common = ["--port", `${port}`, "--key-file", keyFile, "--heartbeat", "100ms", "--allowed-heartbeat-loss", "5"];
  return (kind, host, ...flags) => startCli(["agent", kind, "--address", `127.0.9.${host}`, ...common, ...flags]);
}

/** Sends until one datagram has reached every application. */
async function expectFlow(sender, applications) {
  await until("the sender's port", () => /arrives on/.test(sender.output.stderr), START);
  const port = Number(/arrives on 127\.0\.0\.1:(\d+)/.exec(sender.output.stderr)[1]);
  const tag = randomBytes(4).toString("hex");
  let count = 0;
  const timer = setInterval(() => applications[0].socket.send(`${tag} ${count++}`, port, "127.0.0.1"), 20);
  try {
    await until("delivery", () => applications.every(({ got }) => got.some((text) => text.startsWith(tag))));
  } finally {
    clearInterval(timer);
  }
  for (const { got } of applications) expect(new Set(got).size).toBe(got.length);
}

const lastReport = ({ output }) => JSON.parse(output.stdout.split("\n").at(-2) ?? "{}");

test("cim carries datagrams between local ports, also while its server is killed and started again", async (context) => {
  const start = await loopbackSession(context);
  const applications = [await application(), await application()];
  const member = (host, group, ...flags) => start("cim", host, "--server", "127.0.9.1", "--group", group, ...flags);
  const server = start("cim-server", 1);
  const sender = member(1, "239.1.9.1", "--listen", "0");
  const receivers = applications.map(({ port }, index) => member(2 + index, "239.1.9.3", "--deliver", `${port}`));
  await expectFlow(sender, applications);
  server.child.kill("SIGKILL");
  await server.exited;
  await expectFlow(sender, applications);
  const second = start("cim-server", 1, "--report", "50ms");
  const islands = () =>
    lastReport(second)
      .members?.map(({ address, island }) => `${address} ${island}`)
      .sort();
  await expect
    .poll(islands, { timeout: 30_000 })
    .toEqual(["127.0.9.1 127.0.9.1", "127.0.9.2 127.0.9.2", "127.0.9.3 127.0.9.2"]);
  receivers[0].child.kill("SIGINT");
  expect((await receivers[0].exited).status).toBe(0);
  await expectFlow(sender, applications.slice(1));
});

test("dim delivers again after its leader's process is killed", async (context) => {
  const start = await loopbackSession(context);
  const applications = [await application(), await application()];
  const member = (host, group, ...flags) => start("dim", host, "--rendezvous", "127.0.9.1", "--group", group, ...flags);
  const sender = member(1, "239.1.9.1", "--listen", "0");
  const receivers = applications.map(({ port }, index) =>
    member(2 + index, "239.1.9.3", "--deliver", `${port}`, "--report", "50ms"),
  );
  await expectFlow(sender, applications);
  const leader = () => receivers.map(lastReport).findIndex(({ address, island }) => address && address === island);
  await until("a report of the leader", () => leader() >= 0);
  const killed = leader();
  receivers[killed].child.kill("SIGKILL");
  await receivers[killed].exited;
  await expectFlow(sender, [applications[1 - killed]]);
});

test("dim pipes text from standard input to standard output over AODV", async (context) => {
  const start = await loopbackSession(context);
  const aodv = ["--aodv", "--broadcast", "127.255.255.255", "--aodv-port", `${(await application()).port}`];
  const member = (host, group, ...flags) =>
    start("dim", host, "--rendezvous", "127.0.9.1", "--group", group, ...aodv, ...flags);
  const [writer, reader] = [member(1, "239.1.9.1", "--stdin", "--linger", "2s"), member(2, "239.1.9.3", "--stdout")];
  await until("the reader to join", () => reader.output.stderr.includes("joined"), START);
  const text = randomBytes(20_000).toString("hex");
  writer.child.stdin.end(text);
  expect(await reader.exited).toMatchObject({ status: 0, stdout: text });
  expect((await writer.exited).status).toBe(0);
});

test.each([
  [["--control-group", "239.1.9.1"], /second group/],
  [["--listen", "6000", "--deliver", "6000"], /would loop/],
  [["--aodv"], /--aodv needs --key-file/],
])("agent dim %j exits with 2", async (flags, message) => {
  const basics = [
    "--address",
    "127.0.0.1",
    "--rendezvous",
    "127.0.0.1",
    "--group",
    "239.1.9.1",
    "--broadcast",
    "127.255.255.255",
  ];
  const { status, stderr } = await runCli(["agent", "dim", ...basics, ...flags]);
  expect([status, stderr]).toEqual([2, expect.stringMatching(message)]);
});
