import fc from "fast-check";
import { expect, test } from "vitest";
import { parseIpv4 } from "../../common/addresses.js";
import { ALL_XCAST_ROUTERS, PROTOCOL_XCAST } from "../../p4/constants.js";
import { ETHER_TYPE, etherTypeOf } from "../../p4/wire/ethernet.js";
import { decodeIpv4 } from "../../p4/wire/ipv4.js";
import { decodeXcastHeader, encodeXcastHeader, xcastHeaderBytes } from "../../p4/wire/xcast.js";
import { expectDelivery, graph, SWITCH_KINDS, startLab } from "../support/lab.js";
import { channel } from "./support.js";

const PAYLOAD_BYTES = 100;
const UDP = 17;

test("the codec writes the fields where the RFC has them", () => {
  const destinations = [
    { address: 0x0a000001, valid: false },
    { address: 0x0a000002, valid: true },
  ];
  const words = ["1002", "a1f1", "e8010101", "1106", "0000", "40000000", "0a000001", "0a000002"];
  expect(encodeXcastHeader({ channel: 0xe8010101, protocol: UDP, destinations }).toString("hex")).toBe(words.join(""));
});

test("the codec reads back what it wrote, and refuses any flipped bit or cut", () => {
  const address = fc.integer({ min: 0, max: 2 ** 32 - 1 });
  const destinations = fc.array(fc.record({ address, valid: fc.boolean() }), {
    minLength: 1,
    maxLength: 127,
    size: "max",
  });
  const headers = fc.record({ channel: address, protocol: fc.nat(255), destinations });
  const property = fc.property(headers, fc.nat(), (header, pick) => {
    const bytes = encodeXcastHeader(header);
    expect(decodeXcastHeader(bytes)).toEqual(header);
    expect(decodeXcastHeader(bytes.subarray(0, pick % bytes.length))).toBeUndefined();
    bytes[(pick >> 3) % bytes.length] ^= 1 << (pick & 7);
    expect(decodeXcastHeader(bytes)).toBeUndefined();
  });
  fc.assert(property, { seed: 1 });
});

/** Sends one datagram, and gives each copy between switches: its link, where it is addressed, and its list. */
async function copiesOf(lab, name, receivers) {
  const { switches } = lab.scenario.topology;
  const nameOf = (address) => switches.find(({ loopback }) => loopback === address)?.name;
  const frames = [];
  const watching = lab.network.frames$.subscribe(
    (seen) => seen.link && frames.push({ ...seen, frame: Buffer.from(seen.frame) }),
  );
  await expectDelivery(lab, name, receivers, { count: 1, size: PAYLOAD_BYTES });
  watching.unsubscribe();
  const { group, tree } = lab.controller.channel(name);
  const hopsTo = (node) => tree.reduce((hops, [parent, child]) => (child === node ? 1 + hopsTo(parent) : hops), 0);
  let firstTtl;
  return frames
    .filter(({ frame }) => etherTypeOf(frame) === ETHER_TYPE.ipv4)
    .map(({ from, to, frame }) => {
      const packet = decodeIpv4(frame.subarray(14));
      const header = decodeXcastHeader(packet.payload);
      const headerBytes = xcastHeaderBytes(header.destinations.length);
      expect([packet.protocol, header.channel, header.protocol]).toEqual([PROTOCOL_XCAST, parseIpv4(group), UDP]);
      expect(packet.payload.subarray(0, headerBytes)).toEqual(encodeXcastHeader(header));
      // The passes that a list takes through a switch cost it one hop, not one each.
      firstTtl ??= packet.ttl;
      expect(packet.ttl).toBe(firstTtl - hopsTo(from));
      expect(packet.payload.length).toBe(headerBytes + 8 + PAYLOAD_BYTES);
      const list = header.destinations.map(({ address, valid }) => (valid ? nameOf(address) : `(${nameOf(address)})`));
      return `${from}>${to} ${packet.destination === ALL_XCAST_ROUTERS ? "all" : nameOf(packet.destination)}: ${list.join(" ")}`;
    })
    .sort();
}

/** The source's s1 leads to s2, which forks to s3 and s4; they have the eight leaves, s11 to s18, in turn. */
const LEAVES = [11, 12, 13, 14, 15, 16, 17, 18];
const forkOf = (leaf) => (leaf % 2 ? "s3" : "s4");
const TWO_FORKS = `1-2 2-3 2-4 ${LEAVES.map((leaf) => `${forkOf(leaf).slice(1)}-${leaf}`).join(" ")}`;

test.for(SWITCH_KINDS)(
  "on %s, lists of 1 to 8 have the right checksum and bitmap at every hop",
  async (switchKind, context) => {
    const channels = LEAVES.map((_, index) =>
      channel(
        index + 1,
        "h1",
        LEAVES.slice(0, index + 1).map((leaf) => `h${leaf}`),
      ),
    );
    const lab = await startLab(
      context,
      { topology: graph(TWO_FORKS), scheme: "xcast", options: { delta: 8 }, channels },
      { switchKind },
    );
    for (const [index, { name, receivers }] of channels.entries()) {
      const leaves = LEAVES.slice(0, index + 1).sort((a, b) => forkOf(a).localeCompare(forkOf(b)));
      const copy = (link, isValid) => {
        const valid = leaves.filter(isValid);
        const list = leaves.map((leaf) => (isValid(leaf) ? `s${leaf}` : `(s${leaf})`));
        return valid.length === 0 ? [] : `${link} ${valid.length > 1 ? "all" : `s${valid[0]}`}: ${list.join(" ")}`;
      };
      const expected = [
        copy("s1>s2", () => true),
        ...["s3", "s4"].map((fork) => copy(`s2>${fork}`, (leaf) => forkOf(leaf) === fork)),
        ...leaves.map((leaf) => copy(`${forkOf(leaf)}>s${leaf}`, (other) => other === leaf)),
      ];
      expect(await copiesOf(lab, name, receivers)).toEqual(expected.flat().sort());
    }
    const state = await lab.finish();
    expect([state.s2, state.s3, state.s4]).toEqual(Array(3).fill({ perChannel: 0, shared: 0 }));
  },
);

test.for([1, 2, 3, 4, 5, 6, 7, 8])("with δ = %i, lists reach δ and never pass it", async (delta, context) => {
  // A spine with a leaf on each switch, and two on the last.
  const spine = [2, 3, 4, 5, 6, 7, 8, 9, 10];
  const links = `${spine.map((n) => `${n - 1}-${n} ${n}-${n + 20}`).join(" ")} 10-31`;
  const receivers = [...spine.map((n) => `h${n + 20}`), "h31"];
  const lab = await startLab(context, {
    topology: graph(links),
    scheme: "xcast",
    options: { delta },
    channels: [channel(1, "h1", receivers)],
  });
  const copies = (await copiesOf(lab, "c1", receivers)).map((copy) => copy.split(/[ >:]+/));
  const { tree, stateNodes } = lab.controller.channel("c1");
  const next = (node) => (stateNodes.includes(node) ? [node] : tree.flatMap(([a, b]) => (a === node ? next(b) : [])));
  expect(copies.map(([from, to]) => [from, to]).sort()).toEqual(tree.toSorted());
  for (const [, to, destination, ...list] of copies) {
    expect(list.filter((item) => !item.startsWith("("))).toEqual(next(to));
    expect(destination).toBe(next(to).length > 1 ? "all" : next(to)[0]);
  }
  expect(Math.max(...copies.map((copy) => copy.length - 3))).toBe(delta);
});

test.for(SWITCH_KINDS)(
  "on %s, a list crosses a legacy switch as one unicast copy for each address",
  async (switchKind, context) => {
    const topology = graph("1-2 2-3 3-4 3-5 1-6 6-7 7-8 7-9", { s3: { legacy: true }, s6: { legacy: true } });
    const receivers = ["h4", "h5", "h8", "h9"];
    const lab = await startLab(
      context,
      { topology, scheme: "xcast", channels: [channel(1, "h1", receivers)] },
      { switchKind },
    );
    const copies = await copiesOf(lab, "c1", receivers);
    expect(copies.filter((copy) => /^s[12]>/.test(copy))).toEqual([
      "s1>s2 all: s4 s5",
      "s1>s6 s8: s8",
      "s1>s6 s9: s9",
      "s2>s3 s4: s4 (s5)",
      "s2>s3 s5: (s4) s5",
    ]);
  },
);
