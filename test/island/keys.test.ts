import { describe, expect, test } from "vitest";
import { newKey } from "../../agents/runtime/keys.js";
import { encodeIsland, ISLAND_PORT } from "../../p4/wire/island.js";
import { SCHEMES, startWorld } from "./support.js";

const CONTROL_GROUP = 0xef01_0002;

describe.each(SCHEMES)("%s with a session key", (scheme) => {
  test("hosts with no key or another one neither join, read nor send", () => {
    const world = startWorld(scheme, { key: newKey(), absent: ["b4", "y"] });
    const refusals = new Set();
    const onRefusal = (reason) => refusals.add(reason);
    world.session.join("b4", { key: undefined, onRefusal });
    world.session.join("y", { key: newKey() });
    const insiders = world.hosts.filter((host) => host !== "b4" && host !== "y");
    world.settle(30_000, (host) => insiders.includes(host));
    const wire = [];
    world.network.onTransmit = ({ payload }) => wire.push(payload);
    world.expectDelivery("a1", 3, insiders.slice(1));
    expect(Buffer.concat(wire).includes("datagram")).toBe(false);
    for (const outsider of ["b4", "y"]) {
      world.expectDelivery(outsider, 3, []);
      expect(world.session.member(outsider).status().isJoined).toBe(false);
    }
    expect([...refusals]).toEqual(["sealed"]);
  });

  test("messages that are sent again later change nothing", () => {
    const world = startWorld(scheme, { key: newKey() });
    const recorded = [];
    world.network.onTransmit = (datagram) => recorded.push(datagram);
    world.settle();
    world.stream("a1", 3);
    world.network.onTransmit = undefined;
    world.session.kill("b1");
    world.session.join("b1");
    world.clock.runFor(70_000);
    const before = structuredClone([world.overlay(), world.received]);
    const { ports } = world.network.node("b1");
    const heard = recorded
      .filter(({ to }) => to === ports.address || to >>> 28 === 0xe)
      .filter((datagram) => ports.deliver(datagram.toPort, datagram));
    expect(heard.length).toBeGreaterThan(10);
    expect(world.session.member("b1").status().counts.refused).toBe(heard.length);
    expect([world.overlay(), world.received]).toEqual(before);
  });
});

test.each([
  [undefined, true],
  [newKey(), false],
])("a stranger's heartbeat takes an island and its stream only where there is no key (%#)", (key, succeeds) => {
  const world = startWorld("dim", { key, absent: ["b4"] });
  world.clock.runFor(30_000);
  const stranger = world.network.node("b4").ports.open(ISLAND_PORT);
  let unicasts = 0;
  stranger.onDatagram(({ payload }) => (unicasts += payload.length > 1000));
  const place = { neighbour: 1, isParent: false, costMs: 0, centroid: { x: 0, y: 0, height: 0 } };
  const bridges = [{ ...place, local: world.address("b1"), remote: stranger.address }];
  stranger.send(
    CONTROL_GROUP,
    encodeIsland({ type: "heartbeat", incarnation: 1, serial: 1, body: { timestamp: 0, bridges } }),
  );
  world.clock.runFor(100);
  world.session.member("a1").send(Buffer.alloc(1000));
  world.clock.runFor(100);
  expect(world.session.member("b1").status().island === stranger.address).toBe(succeeds);
  expect(unicasts > 0).toBe(succeeds);
});
