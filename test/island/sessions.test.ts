import { describe, expect, test } from "vitest";
import { StreamReader, StreamWriter } from "../../agents/island/byte-stream.js";
import { MAX_ISLAND_PAYLOAD_BYTES } from "../../agents/island/relay.js";
import { SCHEMES, startWorld } from "./support.js";

describe.each(SCHEMES)("%s", (scheme) => {
  test("any member reaches all others, with one multicast an island and one unicast a tree edge", () => {
    const world = startWorld(scheme);
    world.clock.runFor(70_000);
    const { islands, bridges } = world.overlay();
    expect(islands.map(({ members }) => members.join()).sort()).toEqual([
      "a1,a2,a3,a4",
      "b1,b2,b3,b4",
      "c1,c2,c3,c4",
      "x",
      "y",
    ]);
    expect(bridges).toHaveLength(4);
    const edges = (pairs) => pairs.map((pair) => [...pair].sort().join()).sort();
    for (const sender of world.hosts) {
      const messages = world.capture();
      world.expectDelivery(sender, 1);
      const data = messages.filter(({ type }) => type === "data");
      expect(edges(data.filter(({ to }) => to !== "group").map(({ from, to }) => [from, to]))).toEqual(edges(bridges));
      const multicasters = data.filter(({ from, to }) => to === "group" && from.length === 2);
      expect(multicasters.map(({ from }) => from[0]).sort()).toEqual(["a", "b", "c"]);
    }
  });

  test("members leave one by one during a stream, and those who stay miss nothing", () => {
    const world = startWorld(scheme, { settings: { degree: 3 } });
    world.clock.runFor(35_000);
    for (const host of world.hosts.slice(1, -1)) {
      world.session.leave(host);
      world.expectDelivery("a1", 100);
      world.settle();
    }
  });

  test("a host is killed, and comes back at once knowing nothing", () => {
    const world = startWorld(scheme);
    world.settle();
    for (const host of world.hosts) {
      world.session.kill(host);
      world.session.join(host);
      world.clock.runFor(5000);
      world.settle();
      world.expectDelivery(host);
    }
  });

  test("an island splits and becomes one again", () => {
    const topology = {
      switches: { r: { legacy: true }, s1: {}, s2: {} },
      hosts: { x: { switch: "r" }, a: { switch: "s1" }, b: { switch: "s1" }, c: { switch: "s2" }, d: { switch: "s2" } },
      links: [
        ["r", "s1"],
        ["r", "s2"],
        ["s1", "s2"],
      ],
    };
    const world = startWorld(scheme, { topology });
    for (const [isUp, islands] of [
      [true, 2],
      [false, 3],
      [true, 2],
    ]) {
      world.network.setLink("s1", "s2", isUp);
      world.settle();
      world.expectDelivery("x");
      expect(world.overlay().islands).toHaveLength(islands);
    }
  });

  test("an island that is cut off serves itself, and rejoins", () => {
    const world = startWorld(scheme);
    world.settle();
    world.network.setLink("r", "sb1", false);
    world.clock.runFor(15_000);
    world.expectDelivery("b1", 3, ["b2", "b3", "b4"]);
    world.expectDelivery(
      "a1",
      3,
      world.hosts.filter((host) => host !== "a1" && host[0] !== "b"),
    );
    world.network.setLink("r", "sb1", true);
    world.settle();
    world.expectDelivery("b1");
  });

  test.each([1, 2, 3])("random kills, leaves, joins and cuts, with loss and reordering (seed %i)", (seed) => {
    const degree = 2 + (seed % 3);
    const world = startWorld(scheme, { topology: 40, seed, settings: { degree, rebuildInterval: 5000 } });
    const { network, session, random } = world;
    const pick = (items) => items[Math.floor(random() * items.length)];
    Object.assign(network, { loss: 0.15, jitterMs: 300 });
    const left = new Set();
    for (let round = 0; round < 20; round++) {
      const [host, link] = [pick(world.hosts.slice(1)), pick(network.topology.links)];
      if (session.members.has(host) && random() < 0.5) session.kill(host);
      else if (session.members.has(host)) {
        session.leave(host);
        left.add(host);
      } else if (!left.has(host)) {
        world.received.set(host, []);
        session.join(host);
      }
      network.setLink(link.a, link.b, false);
      world.clock.after(8000, () => network.setLink(link.a, link.b, true));
      world.stream("h0", 20);
    }
    Object.assign(network, { loss: 0, jitterMs: 0 });
    world.clock.runFor(12_000);
    world.settle(60_000);
    world.expectDelivery(pick([...session.members.keys()]));
    for (const texts of world.received.values()) expect(new Set(texts).size).toBe(texts.length);
    const ends = world.overlay().tree.flat();
    for (const host of ends) expect(ends.filter((end) => end === host).length).toBeLessThanOrEqual(degree);
  });

  test("a byte stream arrives whole despite loss, a killed bridge node and a late reader", () => {
    const world = startWorld(scheme, { absent: ["y"] });
    world.clock.runFor(35_000);
    const outputs = new Map();
    const read = (host) => {
      const output = { text: "", missed: undefined };
      outputs.set(host, output);
      new StreamReader(world.session.member(host), {
        write: (bytes) => Object.assign(output, { text: output.text + bytes }),
        end: (missed) => Object.assign(output, { missed }),
      });
    };
    const { ingress } = world.overlay().islands.find(({ members }) => members.includes("b1"));
    for (const host of world.session.members.keys()) if (host !== "a1" && host !== ingress) read(host);
    Object.assign(world.network, { loss: 0.05, jitterMs: 30 });
    const writer = new StreamWriter(world.session.member("a1"));
    const chunks = Array.from({ length: 400 }, (_, index) => `${index},`);
    for (const [index, chunk] of chunks.entries()) {
      if (index === 100) world.session.kill(ingress);
      if (index === 200 && world.session.join("y")) read("y");
      writer.write(Buffer.from(chunk));
      world.clock.runFor(20);
    }
    let isDone = false;
    writer.end(() => (isDone = true));
    expect(world.clock.runUntil(() => isDone, 60_000)).toBe(true);
    for (const output of outputs.values()) expect(output).toEqual({ text: chunks.join(""), missed: 0 });
  });
});

test("a reader whose writer has gone says how much it missed", () => {
  const world = startWorld("dim");
  world.settle();
  const result = { text: "", missed: undefined };
  new StreamReader(world.session.member("b1"), {
    write: (bytes) => Object.assign(result, { text: result.text + bytes }),
    end: (missed) => Object.assign(result, { missed }),
  });
  const writer = new StreamWriter(world.session.member("a1"));
  for (const letter of "abcd") {
    world.network.loss = letter === "b" ? 1 : 0;
    writer.write(Buffer.from(letter));
  }
  writer.end(() => {});
  world.session.kill("a1");
  world.clock.runFor(35_000);
  expect(result).toEqual({ text: "acd", missed: 1 });
});

test("the largest datagram is carried, and a larger one refused", () => {
  const world = startWorld("dim");
  world.settle();
  expect(world.session.member("x").send(Buffer.alloc(MAX_ISLAND_PAYLOAD_BYTES + 1))).toBeUndefined();
  world.session.member("x").send(Buffer.alloc(MAX_ISLAND_PAYLOAD_BYTES));
  world.clock.runFor(500);
  expect(world.received.get("b1").map(({ length }) => length)).toEqual([MAX_ISLAND_PAYLOAD_BYTES]);
});
