import fc from "fast-check";
import { expect, test } from "vitest";
import {
  decodeIsland,
  encodeIsland,
  ISLAND_DATA_HEADER_BYTES,
  ISLAND_PORT,
  islandPayloadOf,
} from "../../p4/wire/island.js";
import { SCHEMES, startWorld } from "./support.js";

test("version 1 keeps its layout", () => {
  const body = { origin: 0x0a00_0001, stream: 7, sequence: 258, hops: 3, isEnd: false, payload: Buffer.from("hi") };
  const data = encodeIsland({ type: "data", incarnation: 7, serial: 9, body });
  expect(data.toString("hex")).toBe(
    "01 00 01 00000007 00000009 0a000001 00000007 000000000102 03 00 6869".replaceAll(" ", ""),
  );
  expect(data.length - 2).toBe(ISLAND_DATA_HEADER_BYTES);
  expect(islandPayloadOf(data).toString()).toBe("hi");

  const bridge = {
    neighbour: 1,
    isParent: true,
    local: 2,
    remote: 3,
    costMs: Infinity,
    centroid: { x: -1, y: 0.5, height: 2 },
  };
  const message = { type: "heartbeat", incarnation: 7, serial: 9, body: { timestamp: 5, bridges: [bridge] } };
  const hex =
    "01 00 20 00000007 00000009 000000000005 01 00000001 01 00000002 00000003 ffffffff fffffc18 000001f4 000007d0";
  expect(encodeIsland(message).toString("hex")).toBe(hex.replaceAll(" ", ""));
  expect(decodeIsland(Buffer.concat([encodeIsland(message).subarray(2), Buffer.from("later fields")]))).toEqual(
    message,
  );
});

test("whatever decodes encodes to the same message, and a part of one does not decode", () => {
  const bytes = fc.tuple(
    fc.integer({ min: 0, max: 48 }),
    fc.array(fc.constantFrom(0, 0, 1, 2, 255), { minLength: 40, maxLength: 200 }),
  );
  const types = new Set();
  fc.assert(
    fc.property(bytes, ([code, rest]) => {
      const message = decodeIsland(Buffer.of(code, ...rest));
      if (!message) return;
      types.add(message.type);
      const again = encodeIsland(message).subarray(2);
      expect(decodeIsland(again)).toEqual(message);
      if (!message.body.payload) expect(decodeIsland(again.subarray(0, -1))).toBeUndefined();
    }),
    { seed: 1, numRuns: 2000 },
  );
  expect(types.size).toBe(31);
});

test.each(SCHEMES)("%s agents outlast a spell of garbled messages", (scheme) => {
  const world = startWorld(scheme, { absent: ["b4"], settings: { bridges: "cnc" } });
  const { network, random, clock } = world;
  const samples = [];
  network.onTransmit = (datagram) => samples.push(datagram);
  world.settle();
  network.onTransmit = undefined;
  const faulty = network.node("b4").ports.open(ISLAND_PORT);
  const pick = (count) => Math.floor(random() * count);
  for (let round = 0; round < 5000; round++) {
    const { to, toPort, payload } = samples[pick(samples.length)];
    const garbled = Buffer.from(payload);
    for (let left = 3; left > 0; left--) garbled[pick(garbled.length)] = pick(256);
    faulty.send(to, garbled.subarray(0, pick(4) ? undefined : pick(garbled.length)), { port: toPort });
    clock.runFor(2);
  }
  expect(world.session.member("b1").status().counts.refused).toBeGreaterThan(10);
  clock.runFor(45_000);
  world.settle();
  world.expectDelivery("b1");
});
