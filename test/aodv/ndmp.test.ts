import { expect, test } from "vitest";
import { A, B, bench, C, mesh, ORIGIN, SELF, TARGET } from "./support.js";

const THREE_WAYS = ["0-1-9", "0-2-3-9", "0-4-5-6-9"];
const STEADY = { jitterMs: 0 };
/** One flood reaches 2 through 1, so both replies meet at 1. The backup is 0-3-4-2-9. */
const TRAP = ["0-1-9", "1-2-9", "0-3-4-2"];

test("the destination answers every copy, through the neighbour that brought it", () => {
  const node = bench("ndmp");
  for (const neighbour of [A, B, C]) node.rreq(neighbour, { id: 7, destination: SELF });
  expect(node.sent("rrep").map(({ to, requestId }) => [to, requestId])).toEqual([A, B, C].map((to) => [to, 7]));
  expect(node.sent("rreq")).toEqual([]);
});

test("a relay passes on the first RREP of a flood only, and never answers itself", () => {
  const node = bench("ndmp");
  node.rreq(A, { id: 7 });
  node.rreq(C, { id: 7 });
  node.rrep(B, { requestId: 6, relays: [B] });
  node.rrep(B, { requestId: 7, relays: [B, SELF], hopCount: 2 });
  node.rrep(B, { requestId: 7, relays: [B] });
  node.rrep(C, { requestId: 7, relays: [C] });
  node.rreq(C, { id: 8, originator: C });
  expect(node.sent("rrep")).toMatchObject([{ to: A, hopCount: 2, relays: [SELF, B], requestId: 7 }]);
  node.data(A, { pathId: 7 });
  node.data(A, { pathId: 6 });
  expect(node.sent("data")).toMatchObject([{ to: B, pathId: 7 }]);
  expect(node.sent("rerr")).toMatchObject([{ to: A, pathSources: [ORIGIN], pathIds: [6] }]);
});

test("a later copy that came a shorter way becomes the way back, and is not passed on", () => {
  const node = bench("ndmp");
  node.rreq(A, { id: 7, hopCount: 3 });
  node.rreq(C, { id: 7, hopCount: 2 });
  node.rrep(B, { requestId: 7, relays: [B] });
  expect([node.sent("rreq").length, node.sent("rrep")[0].to]).toEqual([1, C]);
});

test("data leaves on the first route, before the others have come", () => {
  const net = mesh("ndmp", THREE_WAYS, STEADY);
  net.send(0, 9);
  net.clock.runUntil(() => net.status(0).sent.data > 0, 1000);
  expect(net.paths(0, 9)).toEqual([[0, 1, 9]]);
  net.clock.runFor(100);
  expect(net.paths(0, 9).map((path) => path.join("-"))).toEqual(THREE_WAYS);
});

test("n backups are kept by hop count, a shorter one replaces a longer, and none crosses the primary", () => {
  const node = bench("ndmp", { backups: 2 });
  node.app.send(TARGET, Buffer.from("x"));
  const offer = (...relays) => {
    node.rrep(relays[0], { originator: SELF, requestId: node.sent("rreq")[0].id, relays, hopCount: relays.length });
    return node.agent.status().routes.map((route) => route.relays);
  };
  offer(11, 12, 13);
  offer(21, 22, 23, 24);
  expect(offer(31, 32)).toEqual([
    [11, 12, 13],
    [31, 32],
    [21, 22, 23, 24],
  ]);
  expect(offer(41, 42, 43, 44)).toEqual([
    [11, 12, 13],
    [31, 32],
    [21, 22, 23, 24],
  ]);
  expect(offer(51)).toEqual([[11, 12, 13], [51], [31, 32]]);
  expect(offer(12)).toEqual([[11, 12, 13], [51], [31, 32]]);
  expect(offer(32)).toEqual([[11, 12, 13], [51], [32]]);
});

test("backups outlive the route timeout, and take over one by one with no new flood", () => {
  const net = mesh("ndmp", THREE_WAYS, STEADY);
  net.stream(0, 9, 300);
  for (const [relay, next] of [
    [1, 1],
    [2, 2],
  ]) {
    net.radio.node(relay).isUp = false;
    net.stream(0, 9, 50);
    expect(net.paths(0, 9)[0].join("-")).toBe(THREE_WAYS[next]);
  }
  expect(net.sent("rreq", 0)).toHaveLength(1);
  // The source still held what the dead first hops had not acknowledged.
  expect(new Set(net.got(9)).size).toBe(400);
  expect(net.got(9)).toHaveLength(400);

  net.radio.node(1).isUp = true;
  net.radio.node(6).isUp = false;
  net.stream(0, 9, 50);
  expect([net.paths(0, 9), net.status(0).floods]).toEqual([[[0, 1, 9]], 2]);
});

test("a broken backup is dropped while the primary carries on", () => {
  const net = mesh("ndmp", THREE_WAYS, STEADY);
  net.stream(0, 9, 10);
  net.cut(3, 9);
  net.stream(0, 9, 40);
  expect(net.paths(0, 9).map((path) => path.join("-"))).toEqual([THREE_WAYS[0], THREE_WAYS[2]]);
  expect(net.got(9)).toHaveLength(50);
});

test("a relay that restarted is found out by the next packet", () => {
  const net = mesh("ndmp", THREE_WAYS, STEADY);
  net.stream(0, 9, 10);
  net.network.restart(1);
  net.stream(0, 9, 10);
  expect([net.paths(0, 9)[0], net.got(9).length, net.status(0).floods]).toEqual([[0, 2, 3, 9], 19, 1]);
});

test.each([
  ["none-left", 1, 1],
  ["one-left", 2, 2],
])("with rediscover %s, a break that leaves one route makes %i floods and %i routes", (rediscover, floods, routes) => {
  const net = mesh("ndmp", THREE_WAYS, { ...STEADY, settings: { backups: 1, rediscover } });
  net.stream(0, 9, 10);
  net.radio.node(1).isUp = false;
  net.stream(0, 9, 50);
  expect([net.status(0).floods, net.paths(0, 9).length, net.got(9).length]).toEqual([floods, routes, 60]);
});

test("one-left searches ever more rarely where there is no backup, and finds one that appears", () => {
  const net = mesh("ndmp", ["0-1-9", "0-2"], { settings: { rediscover: "one-left" } });
  net.stream(0, 9, 400);
  expect(net.status(0).floods).toBe(5);
  net.link(2, 9);
  net.stream(0, 9, 100);
  expect(net.paths(0, 9)).toHaveLength(2);
});

test("the second flood finds a backup that the first hides, and the primary's relays ignore it", () => {
  const [plain, twice] = [false, true].map((secondFlood) =>
    mesh("ndmp", TRAP, { ...STEADY, settings: { secondFlood } }),
  );
  for (const net of [plain, twice]) net.stream(0, 9, 100);
  expect(plain.paths(0, 9)).toEqual([[0, 1, 9]]);
  expect(twice.paths(0, 9)).toEqual([
    [0, 1, 9],
    [0, 3, 4, 2, 9],
  ]);
  expect([twice.status(0).floods, twice.sent("rreq", 1).length]).toEqual([2, 1]);
});

test.each(["aodv", "ndmp"])("an idle %s network falls silent and forgets its routes", (protocol) => {
  const net = mesh(protocol, THREE_WAYS, { settings: { rediscover: "one-left" } });
  net.stream(0, 9, 10);
  net.clock.runFor(60_000);
  expect(net.air.at(-1).at).toBeLessThan(15_000);
  expect(net.network.agents.flatMap((agent) => agent.status().routes)).toEqual([]);
});
