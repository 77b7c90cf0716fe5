import { expect, test } from "vitest";
import { until } from "../../common/until.js";
import { Network } from "../../lab/network/network.js";
import { ETHER_TYPE, encodeEthernet } from "../../p4/wire/ethernet.js";
import { collect, GROUP, hubNetwork, line } from "./support.js";

const PROBE = encodeEthernet({ destination: 1, source: 2, etherType: ETHER_TYPE.probe, payload: Buffer.alloc(8) });
const range = (count) => Array.from({ length: count }, (_, index) => index);

async function listening(topology, options) {
  const { network, emit } = await hubNetwork(topology, options);
  const receiver = network.host(topology.hosts.at(-1).name);
  await receiver.join({ group: GROUP, version: 3 });
  const datagrams = collect(receiver.datagrams$);
  const send = (number) => network.host("h1").send({ group: GROUP, payload: Buffer.from(String(number)) });
  const received = async () => {
    await network.idle();
    return datagrams.map(({ payload }) => Number(payload));
  };
  return { network, emit, send, received };
}

test("a link delays frames and keeps their order", async () => {
  const { send, received } = await listening(line(3, { delayMs: 15 }));
  const startedMs = performance.now();
  range(300).forEach(send);
  expect(await received()).toEqual(range(300));
  expect(performance.now() - startedMs).toBeGreaterThanOrEqual(30);
});

test("a seed decides which frames are lost, whatever probes pass between them", async () => {
  const survivors = async (seed, withProbes) => {
    const { emit, send, received } = await listening(line(2, { loss: 0.25 }), { seed });
    for (const number of range(1000)) {
      send(number);
      if (withProbes) emit("s1", 3, PROBE);
    }
    return received();
  };
  const first = await survivors(7, false);
  expect(Math.abs(first.length - 750)).toBeLessThan(60);
  expect(await survivors(7, true)).toEqual(first);
  expect(await survivors(8, false)).not.toEqual(first);
});

test("frames cross 3,000 switches without growing the stack", async () => {
  const topology = line(3000);
  const { send, received } = await listening({ ...topology, hosts: [topology.hosts[0], topology.hosts.at(-1)] });
  send(1);
  expect(await received()).toEqual([1]);
});

test("failing a link cuts all its parallels, and loses what was on it", async () => {
  const topology = line(2, { delayMs: 20 });
  topology.links.push({ ...topology.links[0], a: "s2", b: "s1", portA: 9, portB: 9 });
  const { network, send, received } = await listening(topology);
  network.frames$.subscribe(({ from, link, frame }) => {
    if (!link || from !== "s1" || frame.at(-1) !== "1".charCodeAt(0)) return;
    queueMicrotask(() => {
      network.failLink("s1", "s2");
      network.restoreLink("s1", "s2");
    });
  });
  send(1);
  expect(await received()).toEqual([]);
  network.failLink("s2", "s1");
  expect(topology.links.map((link) => network.isLinkUp(link))).toEqual([false, false]);
  send(2);
  expect(await received()).toEqual([]);
  network.restoreLink("s1", "s2");
  send(3);
  expect(await received()).toEqual([3]);
});

test.each([
  ["Switch", "s2"],
  ["Host", "h3"],
  ["Host", "h1"],
])("nothing passes a failed %s %s until it is restored", async (kind, name) => {
  const { network, send, received } = await listening(line(3));
  const targets = structuredClone(network.targets);
  await network[`fail${kind}`](name);
  send(1);
  expect([await received(), network[`is${kind}Up`](name)]).toEqual([[], false]);
  await network[`restore${kind}`](name);
  send(2);
  expect([await received(), network[`is${kind}Up`](name)]).toEqual([[2], true]);
  expect(network.targets).toEqual(targets);
});

test("a moving host gets a port that neither the file nor another host has", async () => {
  const { network, send, received } = await listening(line(3));
  await network.moveHost("h2", "s1");
  await network.moveHost("h3", "s1");
  expect(["h2", "h3"].map((host) => network.attachment(host).port)).toEqual([2, 4]);
  await network.moveHost("h3", "s2");
  expect(network.attachment("h3")).toEqual({ switch: "s2", port: 4 });
  const frames = collect(network.frames$);
  send(1);
  expect(await received()).toEqual([1]);
  expect(new Set(frames.filter(({ to }) => to === "h3").map(({ from }) => from))).toEqual(new Set(["s2"]));
});

test("idle is not held up by probes or by a stream that never ends", async () => {
  const { network, emit, send, received } = await listening(line(2, { delayMs: 20 }));
  send(0);
  const stream = setInterval(() => [emit("s1", 3, PROBE), send(1)], 1);
  expect(await received().finally(() => clearInterval(stream))).toContain(0);
  await network.close();
});

test("a forwarding loop leaves the process responsive, and can be closed", async () => {
  const topology = line(2);
  topology.links.push({ ...topology.links[0], portA: 4, portB: 4 });
  const { network, send } = await listening(topology);
  let frames = 0;
  network.frames$.subscribe(() => frames++);
  send(1);
  await until("the frame to go round", () => frames > 1000);
  const idle = network.idle();
  await network.close();
  await expect(idle).resolves.toBeUndefined();
});

test("unknown names are refused by name", async () => {
  const { network } = await hubNetwork(line(3));
  expect(() => network.failLink("s1", "s3")).toThrow('no link between "s1" and "s3"');
  expect(() => network.host("s1")).toThrow('no host named "s1"');
  await expect(network.moveHost("h1", "s9")).rejects.toThrow('no switch named "s9"');
  expect(network.attachment("h1")).toEqual({ switch: "s1", port: 1 });
});

test.each(["fails", "is interrupted"])("a start that %s stops the switches that it began", async (how) => {
  const running = new Set();
  const interruption = new AbortController();
  const switchKind = async ({ name }) => {
    if (name === "s6" && how === "fails") throw new Error("no more");
    if (name === "s6") interruption.abort(new Error("no more"));
    running.add(name);
    return { stop: async () => running.delete(name) };
  };
  const start = Network.start({ topology: line(20), switchKind, hostKind: "virtual", signal: interruption.signal });
  await expect(start).rejects.toThrow("no more");
  expect(running).toEqual(new Set());
});
