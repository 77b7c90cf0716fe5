import { describe, expect, test } from "vitest";
import { BROADCAST } from "../../agents/runtime/transport.js";
import { A, B, bench, C, mesh, ORIGIN, SELF, TARGET } from "./support.js";

const LAST = 0xffff_ffff;
const DATUM = Buffer.from("x");

/** This node between A, toward ORIGIN, and B, toward TARGET. Hellos are too rare to matter, unless asked for. */
function relaying(settings = {}, reply = {}) {
  const node = bench("aodv", settings);
  node.rreq(A);
  node.rrep(B, reply);
  return node;
}

/** Lets time pass while these neighbours stay in earshot. */
function linger(node, ms, ...neighbours) {
  for (let left = ms; left > 0; left -= 500) {
    for (const neighbour of neighbours) node.hear(neighbour, { kind: "rrep-ack" });
    node.clock.runFor(Math.min(500, left));
  }
}

describe("sequence numbers", () => {
  test("each RREQ raises the node's own number and the RREQ id, through the rollover", () => {
    const node = bench("aodv", {}, (LAST - 1) * 10);
    node.app.send(TARGET, DATUM);
    node.clock.runFor(700);
    expect(node.sent("rreq").map(({ originatorSequence }) => originatorSequence)).toEqual([LAST, 0, 1]);
    expect(node.sent("rreq").map(({ id }) => id)).toEqual([LAST, 0, 1]);
    expect(node.sent("rreq")[0].destinationSequence).toBeUndefined();
  });

  test.each([
    ["fresher, though longer", 50, 51, 9, true],
    ["as fresh and shorter", 50, 50, 0, true],
    ["as fresh and as long", 50, 50, 1, false],
    ["staler, though shorter", 50, 49, 0, false],
    ["fresher across the rollover", LAST, 2, 9, true],
    ["staler across the rollover", 2, LAST, 0, false],
    ["fresher across the sign bit", 2 ** 31 - 1, 2 ** 31, 9, true],
  ])("a route that is %s", (_, held, offered, hopCount, isTaken) => {
    const node = relaying({}, { destinationSequence: held });
    node.rrep(C, { destinationSequence: offered, hopCount });
    expect(node.route().nextHop).toBe(isTaken ? C : B);
  });

  test("the destination answers with the greater of its number and the RREQ's", () => {
    const node = bench("aodv", {}, 1000);
    for (const destinationSequence of [undefined, 99, 101, LAST])
      node.rreq(A, { destination: SELF, destinationSequence });
    expect(node.sent("rrep").map(({ destinationSequence }) => destinationSequence)).toEqual([100, 100, 101, 101]);
    expect(node.sent("rrep")[0]).toMatchObject({ to: A, hopCount: 0, lifetimeMs: 6000, originator: ORIGIN });
  });

  test("a break raises the number, so that the old route cannot come back", () => {
    const node = relaying({}, { destinationSequence: LAST });
    node.clock.runFor(2600);
    expect(node.sent("rerr")[0].unreachable).toContainEqual({ destination: TARGET, sequence: 0 });
    node.rrep(C, { destinationSequence: LAST });
    expect(node.route()).toBeUndefined();
    node.rrep(C, { destinationSequence: 0, hopCount: 7 });
    expect(node.route()).toMatchObject({ nextHop: C, hopCount: 8 });
  });

  test.each([
    [70, 70],
    [3, 51],
  ])("a RERR with the number %i leaves %i, and the next RREQs ask for it", (reported, kept) => {
    const node = relaying();
    node.rerr(B, reported);
    node.rreq(C, { destinationSequence: 10 });
    node.rreq(C, { destinationSequence: 900 });
    node.app.send(TARGET, DATUM);
    expect(node.sent("rreq").map(({ destinationSequence }) => destinationSequence)).toEqual([
      undefined,
      kept,
      900,
      kept,
    ]);
  });
});

describe("requests and replies", () => {
  test("a RREQ goes on once, one hop longer and one TTL shorter, and not at TTL 1", () => {
    const node = bench("aodv");
    node.rreq(A, { id: 7 });
    node.rreq(B, { id: 7 });
    node.rreq(A, { id: 8, ttl: 1 });
    expect(node.sent("rreq")).toMatchObject([{ to: BROADCAST, id: 7, hopCount: 2, ttl: 9, ipTtl: 9 }]);
    node.clock.runFor(5600);
    node.rreq(A, { id: 7, originatorSequence: 9 });
    expect(node.sent("rreq")).toHaveLength(2);
  });

  test("a RREQ without our TTL extension goes no farther than NET_DIAMETER", () => {
    const node = bench("aodv");
    node.rreq(A, { ttl: undefined, hopCount: 33 });
    node.rreq(A, { ttl: undefined, hopCount: 34 });
    expect(node.sent("rreq")).toMatchObject([{ hopCount: 34, ttl: 1 }]);
  });

  test("a node with a fresh route answers, and with G tells the destination too", () => {
    const node = relaying();
    node.clock.runFor(1000);
    node.rreq(C, { originator: C, hopCount: 0, originatorSequence: 5, destinationSequence: 50, gratuitous: true });
    expect(node.sent("rrep").slice(1)).toMatchObject([
      { to: C, destination: TARGET, originator: C, destinationSequence: 50, hopCount: 2, lifetimeMs: 5000 },
      { to: B, destination: C, originator: TARGET, destinationSequence: 5, hopCount: 1 },
    ]);
    expect(node.sent("rreq")).toHaveLength(1);
  });

  test.each([[{ destinationSequence: 51 }], [{ destinationOnly: true }]])("it passes on a RREQ with %o", (fields) => {
    const node = relaying();
    node.rreq(C, fields);
    expect([node.sent("rreq").length, node.sent("rrep").length]).toEqual([2, 1]);
    node.rrep(B, { destinationSequence: fields.destinationSequence ?? 50 });
    expect(node.sent("rrep")[1]).toMatchObject({ to: C, hopCount: 2 });
  });

  test("the ring expands, retries back off, and then the application is told", () => {
    const node = bench("aodv", { queueLimit: 3 });
    for (let count = 0; count < 4; count++) node.app.send(TARGET, DATUM);
    node.clock.runUntil(() => node.drops.length > 1, 60_000);
    const requests = node.sent("rreq");
    expect(requests.map(({ ipTtl }) => ipTtl)).toEqual([1, 3, 5, 7, 35, 35, 35]);
    const waits = requests.map(({ at }, index) => (requests[index + 1]?.at ?? node.clock.now()) - at);
    expect(waits).toEqual([240, 400, 560, 720, 2800, 5600, 11_200]);
    expect(node.drops).toEqual([
      { reason: "queue-full", peer: TARGET, count: 1 },
      { reason: "unreachable", peer: TARGET, count: 3 },
    ]);
    expect(node.agent.status()).toMatchObject({ floods: 1, held: 0, searching: 0 });
  });

  test("after a break the ring begins at the last hop count plus 2", () => {
    const node = relaying({}, { hopCount: 3 });
    node.rerr(B, 51);
    node.app.send(TARGET, DATUM);
    node.clock.runFor(700);
    expect(node.sent("rreq").map(({ ttl }) => ttl)).toEqual([9, 6, 35]);
  });

  test("a link that works one way is blacklisted, and the long way is found", () => {
    const delivered = (ackReplies) => {
      const net = mesh("aodv", ["0>1", "1-4", "0-2-3-5-1"], { settings: { ackReplies } });
      net.send(0, 4);
      net.clock.runFor(30_000);
      return net.got(4).length;
    };
    expect([delivered(false), delivered(true)]).toEqual([0, 1]);
  });
});

describe("lifetimes", () => {
  test("a reverse route lasts 2 NET_TRAVERSAL_TIME less 2 NODE_TRAVERSAL_TIME a hop", () => {
    const node = bench("aodv");
    node.rreq(A, { hopCount: 4 });
    node.clock.runFor(5199);
    expect(node.route(ORIGIN)).toMatchObject({ nextHop: A, hopCount: 5 });
    node.clock.runFor(1);
    expect(node.route(ORIGIN)).toBeUndefined();
  });

  test("a route lasts as its RREP says, and data keeps both ways for ACTIVE_ROUTE_TIMEOUT", () => {
    const [idle, used] = [relaying(), relaying()];
    for (const node of [idle, used]) linger(node, 5000, A, B);
    used.data(A);
    for (const node of [idle, used]) linger(node, 999, A, B);
    expect(idle.route()).toBeDefined();
    for (const node of [idle, used]) linger(node, 2000, A, B);
    expect([idle.route(), used.route()?.nextHop, used.route(ORIGIN)?.nextHop]).toEqual([undefined, B, A]);
    used.clock.runFor(1);
    expect([used.route(), used.route(ORIGIN)]).toEqual([undefined, undefined]);
  });

  test.each([
    [14_999, false, 51],
    [15_000, false, undefined],
    [15_000, true, 51],
  ])("%i ms after a break (data meanwhile: %s), the number known is %s", (ms, data, known) => {
    const node = relaying();
    node.rerr(B, 51);
    node.clock.runFor(1000);
    if (data) node.data(A);
    node.clock.runFor(ms - 1000);
    node.app.send(TARGET, DATUM);
    expect(node.sent("rreq").at(-1).destinationSequence).toBe(known);
  });

  test("only a node on an active route says hello, and not right after a broadcast", () => {
    const bystander = bench("aodv");
    bystander.rreq(A);
    const relay = relaying();
    for (const node of [bystander, relay]) linger(node, 20_000, A, B);
    expect(bystander.sent("hello")).toEqual([]);
    expect(relay.sent("hello").map(({ at }) => at)).toEqual([1000, 2000, 3000, 4000, 5000]);
    expect(relay.sent("hello")[0]).toMatchObject({ ipTtl: 1, hopCount: 0, destination: SELF, lifetimeMs: 2000 });
  });

  test("a neighbour is lost after ALLOWED_HELLO_LOSS of its own intervals", () => {
    const node = relaying({}, { lifetimeMs: 60_000 });
    node.hello(B, { helloIntervalMs: 4000 });
    node.clock.runFor(8000);
    expect(node.route()).toBeDefined();
    node.clock.runFor(500);
    expect(node.route()).toBeUndefined();
  });

  test("after a reboot a node only reports errors, until DELETE_PERIOD after the last data for others", () => {
    const node = relaying({ rebootWait: true });
    node.app.send(C, DATUM);
    node.clock.runFor(1000);
    node.data(A);
    node.clock.runFor(14_999);
    expect(node.out).toMatchObject([{ kind: "rerr", to: BROADCAST }]);
    node.clock.runFor(1);
    expect(node.sent("rreq")).toMatchObject([{ destination: C }]);
  });
});

describe("precursors and errors", () => {
  test("a RERR is unicast to one precursor, broadcast to several, and not sent to none", () => {
    const one = relaying();
    const several = relaying();
    several.rreq(C, { originator: C, hopCount: 0 });
    const none = bench("aodv");
    none.rrep(B, { originator: SELF });
    for (const node of [one, several, none]) node.rerr(B, 51);
    expect(one.sent("rerr")).toMatchObject([{ to: A, ipTtl: 1, unreachable: [{ destination: TARGET, sequence: 51 }] }]);
    expect(several.sent("rerr")).toMatchObject([{ to: BROADCAST, ipTtl: 1 }]);
    expect([none.sent("rerr"), none.route()]).toEqual([[], undefined]);
  });

  test("a lost neighbour is reported with all that lay behind it", () => {
    const node = relaying();
    linger(node, 2600, A);
    expect(
      node.sent("rerr").map(({ to, unreachable }) => [to, unreachable.map((each) => each.destination).sort()]),
    ).toEqual([[A, [B, TARGET]]]);
  });

  test("a RERR from another neighbour, or with the N flag, leaves the route", () => {
    const node = relaying();
    node.rerr(C, 51);
    node.rerr(B, 51, { noDelete: true });
    expect(node.route().nextHop).toBe(B);
  });

  test("data without a route draws a RERR, and data at its hop limit ends", () => {
    const node = relaying();
    node.data(A, { destination: C });
    node.data(A, { hopLimit: 1 });
    expect(node.sent("rerr")).toMatchObject([{ to: A, unreachable: [{ destination: C }] }]);
    expect(node.agent.status().dropped).toEqual({ "no-route": 1, "hop-limit": 1 });
  });
});

describe("rate limits", () => {
  const busiestSecond = (sent) =>
    Math.max(...sent.map(({ at }) => sent.filter((other) => other.at >= at && other.at < at + 1000).length));

  test.each(["aodv", "ndmp"])("%s originates 10 RREQs a second at most, and loses no discovery", (protocol) => {
    const node = bench(protocol);
    for (let host = 0; host < 35; host++) node.app.send(TARGET + host, DATUM);
    node.clock.runFor(60_000);
    expect(busiestSecond(node.sent("rreq"))).toBe(10);
    expect(node.drops.filter(({ reason }) => reason === "unreachable")).toHaveLength(35);
  });

  test("10 RERRs a second at most, and those held back are merged", () => {
    const node = bench("aodv");
    for (let host = 0; host < 200; host++) node.data(A, { destination: TARGET + host });
    node.clock.runFor(5000);
    expect(busiestSecond(node.sent("rerr"))).toBe(10);
    expect(node.sent("rerr").flatMap(({ unreachable }) => unreachable)).toHaveLength(200);
  });
});
