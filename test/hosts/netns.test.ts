import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { OWNER } from "../../bmv2/system/owner.js";
import { until } from "../../common/until.js";
import { hubNetwork, ipOf, isAlive, line, needsNamespaces } from "../network/support.js";

const ownNamespaces = () =>
  String(execFileSync("ip", ["netns", "list"])).match(new RegExp(`p4cast-${OWNER}-`, "g")) ?? [];

test("commands run on the host, can be interrupted, and end with the lab", async (context) => {
  needsNamespaces(context);
  const { network } = await hubNetwork(line(1), { hostKind: "netns" });
  const host = network.host("h1");
  expect(await host.exec("ip -brief address show eth0; echo 'a  b' >&2; exit 7")).toEqual({
    status: 7,
    stdout: expect.stringMatching(/ 10\.0\.0\.1\/16 *\n$/),
    stderr: "a  b\n",
  });
  const interruption = new AbortController();
  const stubborn = host.exec("trap '' INT; echo ready; sleep 600", {
    signal: interruption.signal,
    onOutput: () => interruption.abort(),
  });
  expect((await stubborn).status).toBe(137);
  const background = Number((await host.exec("setsid sleep 600 & echo $!")).stdout);
  expect([isAlive(background), ownNamespaces().length]).toEqual([true, 2]);
  await network.close();
  await until("the background command to end", () => !isAlive(background));
  expect(ownNamespaces()).toEqual([]);
});

test("two labs with the same addresses run side by side, and a host survives a flap of eth0", async (context) => {
  needsNamespaces(context);
  const labs = await Promise.all([1, 2].map(() => hubNetwork(line(2), { hostKind: "netns" })));
  const [first, second] = labs.map(({ network }) => network);
  await first.host("h2").exec("ip link set eth0 down");
  const pings = [first.host("h1").ping(ipOf(2), 500), second.host("h1").ping(ipOf(2), 20_000)];
  expect(await Promise.all(pings)).toEqual([undefined, expect.any(Number)]);
  await second.close();
  await first.host("h2").exec("ip link set eth0 up");
  await until("an answer", async () => (await first.host("h1").ping(ipOf(2))) !== undefined);
});

test("a host whose eth0 went down amid traffic, and stayed down for a quiet second, is reached again", async (context) => {
  needsNamespaces(context);
  const { network } = await hubNetwork(line(2), { hostKind: "netns" });
  const host = network.host("h2");
  const traffic = setInterval(() => host.receive(Buffer.alloc(60, 0xff)), 1);
  await host.exec("ip link set eth0 down").finally(() => clearInterval(traffic));
  await host.exec("sleep 1; ip link set eth0 up");
  await until("an answer", async () => (await network.host("h1").ping(ipOf(2))) !== undefined);
});
