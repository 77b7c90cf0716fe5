import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { BROADCAST } from "../../agents/runtime/transport.js";
import { openUdpTransport } from "../../agents/runtime/udp-transport.js";
import { until } from "../../common/until.js";
import { runCli, scratchFolder, startCli } from "../support/cli.js";
import { application } from "../support/udp.js";

function needsLoopbackNetwork(context) {
  context.skip(process.platform !== "linux", "only Linux has all of 127.0.0.0/8, with broadcast, on loopback");
}

test("real transports tell unicast, broadcast and joined groups apart, and do not hear themselves", async (context) => {
  needsLoopbackNetwork(context);
  const [group, broadcastAddress] = [0xef01_0203, 0x7fff_ffff];
  const a = await openUdpTransport({ address: 0x7f00_0102, port: 0, broadcastAddress });
  const b = await openUdpTransport({ address: 0x7f00_0103, port: a.port, broadcastAddress });
  onTestFinished(() => [a, b].forEach((each) => void each.close()));
  const heard = [];
  for (const each of [a, b]) {
    each.onDatagram(({ from, to, payload }) => heard.push([each.address, from, to, payload.toString()]));
    each.join(group);
  }
  for (const to of [b.address, BROADCAST, group + 1, group]) a.send(to, Buffer.from("hi"), { ttl: 1 });
  await until("three datagrams", () => heard.length >= 3);
  expect(heard.sort()).toEqual([b.address, BROADCAST, group].map((to) => [b.address, a.address, to, "hi"]).sort());
});

test.for(["aodv", "ndmp"])("agent %s carries a request and its answer, and names a dead end", async (kind, context) => {
  needsLoopbackNetwork(context);
  const keyFile = join(scratchFolder(), "key");
  expect(await runCli(["agent", "keygen", keyFile])).toMatchObject({ status: 0, stdout: "" });
  const [client, server, reserved] = [await application(), await application(), await application()];
  server.socket.on("message", (payload, { port }) => server.socket.send(`re: ${payload}`, port, "127.0.0.1"));
  const common = ["--broadcast", "127.255.255.255", "--port", `${reserved.port}`, "--key-file", keyFile];
  const start = (address, ...flags) => startCli(["agent", kind, "--address", address, ...common, ...flags]);
  const far = start("127.0.2.3", "--deliver", `${server.port}`);
  const forwards = ["--forward", `0:127.0.2.3:${server.port}`, "--forward", "0:127.0.2.99:9"];
  const near = start("127.0.2.2", ...forwards, "--net-diameter", "5", "--rreq-retries", "1", "--report", "50ms");
  await until("both agents", () => [near, far].every(({ output }) => output.stderr.includes("is running")));
  const [toServer, toNobody] = [...near.output.stderr.matchAll(/127\.0\.0\.1:(\d+)/g)].map((match) => Number(match[1]));

  client.socket.send("ping", toServer, "127.0.0.1");
  await until("the answer", () => client.got.length > 0);
  expect(client.got[0]).toBe("re: ping");
  await until("a report of the route", () => near.output.stdout.includes('"destination":"127.0.2.3"'));
  client.socket.send("anyone?", toNobody, "127.0.0.1");
  await until("the complaint", () => /127\.0\.2\.99 is unreachable.*\(1 dropped\)/.test(near.output.stderr));
  near.child.kill("SIGINT");
  expect((await near.exited).status).toBe(0);
});

test.each([
  [["--forward", "6000:127.0.2.3:9"], /need --key-file/],
  [["--forward", "6000"], /LOCAL_PORT:ADDRESS:PORT/],
  [["--key-file", "no-such-key"], /no such file/],
  [["--hello-interval", "2s"], /route timeout \(3000ms\) must be longer/],
  [["--address", "0.0.0.0"], /address of one host/],
])("agent aodv %j exits with 2", async (flags, message) => {
  const { status, stderr } = await runCli([
    "agent",
    "aodv",
    "--address",
    "127.0.0.1",
    "--broadcast",
    "127.255.255.255",
    ...flags,
  ]);
  expect([status, stderr]).toEqual([2, expect.stringMatching(message)]);
});
