import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { seededRandom } from "../../common/random.js";
import { until } from "../../common/until.js";
import { BorderRouters } from "../../lab/live/border-routers.js";
import { ALL_ROUTERS, BPM_PORT } from "../../p4/constants.js";
import { encodeBpmMessage } from "../../p4/wire/bpm-message.js";
import { isProbe } from "../../p4/wire/ethernet.js";
import { ipv4Frame } from "../../p4/wire/ipv4.js";
import { decodeIsland, ISLAND_PORT } from "../../p4/wire/island.js";
import { encodeUdp } from "../../p4/wire/udp.js";
import { encodeXcastHeader } from "../../p4/wire/xcast.js";
import { scratchFolder } from "../support/cli.js";
import { hostOf, oneOfEach } from "../support/controller.js";
import { graph, startLab } from "../support/lab.js";
import { needs } from "../support/tools.js";
import { expectedOf } from "./expected.js";
import { codecValue, dissect, framesIn, pcapOf } from "./tshark.js";

const ENDS = { source: 0x0a000001, destination: 0x0a000002 };
const FLAW = /^p4cast_\w+\.(malformed|cut)$/;

function read(frames, ...args) {
  const file = join(scratchFolder(), "frames.pcap");
  writeFileSync(file, pcapOf(frames));
  return dissect(file, ...args);
}

const flawOf = ({ fields }) => fields.map(([name]) => FLAW.exec(name)?.[1]).find(Boolean);
const islandFrame = (payload) =>
  ipv4Frame(2, 4, {
    ...ENDS,
    protocol: 17,
    payload: encodeUdp({ sourcePort: ISLAND_PORT, destinationPort: ISLAND_PORT, payload }, ENDS),
  });

/** Compares every frame with the codecs. Returns the fields that tshark showed, each also as `name=text`. */
function expectAsCodecs(frames, packets) {
  expect(packets).toHaveLength(frames.length);
  for (const [index, frame] of frames.entries()) {
    const [protocol, values] = expectedOf(frame) ?? [];
    if (!protocol) continue;
    const shown = packets[index].of(`p4cast_${protocol}`);
    const hint = `${protocol} ${frame.subarray(0, 140).toString("hex")}`;
    expect(flawOf(packets[index]), hint).toBeUndefined();
    if (Array.isArray(values)) expect(shown.map(codecValue), hint).toEqual(values);
    else
      for (const [name, value = []] of Object.entries(values)) {
        const wanted = [value].flat().map((each) => (typeof each === "boolean" ? Number(each) : each));
        expect(shown.filter(([key]) => key === name).map(codecValue), `${name} of ${hint}`).toEqual(wanted);
      }
  }
  return new Set(packets.flatMap(({ fields }) => fields.flatMap(([name, text]) => [name, `${name}=${text}`])));
}

function expectShown(shown, ...wanted) {
  expect(wanted.filter((field) => !shown.has(`p4cast_${field}`))).toEqual([]);
}

/** Runs a lab, and returns what it captured. Of what only repeats, such as heartbeats, a little is kept. */
async function capture(context, file, play) {
  needs(context, "tshark");
  const pcapDir = scratchFolder();
  const lab = await startLab(context, file, { pcapDir });
  await play(lab);
  await lab.close();
  const counts = new Map();
  return framesIn(pcapDir).filter((frame) => {
    const kind = `${frame.length} ${frame.toString("hex", 34, 38)} ${frame.toString("hex", 42, 45)}`;
    counts.set(kind, (counts.get(kind) ?? 0) + 1);
    return frame[23] > 250 || counts.get(kind) <= 2;
  });
}

/** Cuts one frame of each shape at every length, as a capture does and as a bad sender would. Lua must not fail. */
async function readCut(frames) {
  const shapes = new Map(
    frames.map((frame) => [`${expectedOf(frame)?.[0]} ${frame[23] > 250 && frame[21] > 0}`, frame]),
  );
  const cuts = [...shapes.values()].filter(expectedOf).flatMap((frame) =>
    Array.from({ length: Math.min(frame.length, 86) - 28 }, (_, n) => frame.subarray(0, 28 + n)).flatMap((bytes) => [
      { bytes, length: frame.length, frame },
      { bytes, length: bytes.length, frame },
    ]),
  );
  const packets = await read(cuts);
  expect(packets).toHaveLength(cuts.length);
  return cuts.map((cut, index) => ({ ...cut, packet: packets[index] }));
}

test("shims, signalling and probes of a lab read as the codecs read them, also in fragments and when cut", async (context) => {
  const channels = oneOfEach("h1", ["h4", "h5"]);
  const file = { topology: graph("1-2 2-3 3-4 3-5"), scheme: "dom", channels };
  // They are left out of captures.
  const probes = new Map();
  const frames = await capture(context, file, async (lab) => {
    lab.network.frames$.subscribe(({ frame }) => isProbe(frame) && probes.set(frame[14], frame));
    await until("a probe and its reply", () => probes.size === 2);
    for (const { name } of channels)
      for (const size of [100, 4000]) await lab.do({ send: { channel: name, count: 1, size } });
    const [, dom, , bpm] = lab.scenario.channels;
    const heard = lab.controller.counts().packetIns.local ?? 0;
    const query = { type: "join", query: true, source: hostOf(lab, "h1").ip, group: bpm.group, nonce: 7 };
    lab.network.host("h2").send({ destination: ALL_ROUTERS, port: BPM_PORT, payload: encodeBpmMessage(query) });
    await until("the query", () => lab.controller.counts().packetIns.local > heard);
    const [routers, prefix, { signal }] = [
      new BorderRouters(lab),
      { address: 0xc0000200, length: 24 },
      new AbortController(),
    ];
    await routers.mum("h2", prefix, [dom], signal);
    await routers.prune("h2", prefix, dom, signal);
  });
  frames.push(...probes.values());

  for (const args of [[], ["-2", "-o", "ip.defragment:FALSE"]]) {
    const packets = await read(frames, ...args);
    const shown = expectAsCodecs(frames, packets);
    expectShown(shown, "dom.kind=2", "dom.kind=3", "bpm.group", "xcast.cleared", "probe.kind=1", "probe.kind=2");
    expectShown(shown, "dom_message.type=1", "dom_message.type=2", "bpm_message.type=1", "bpm_message.type=2");
    // Each of four schemes, on each of four links.
    const behindShims = packets.filter((_, index) => frames[index][23] > 250 && frames[index][12] === 8);
    const lengths = behindShims.flatMap(({ of }) =>
      of("udp").flatMap(([name, text]) => (name === "length" ? text : [])),
    );
    expect(lengths.sort()).toEqual([...Array(16).fill("108"), ...Array(16).fill("4008")]);
  }

  const inShim = (await readCut(frames)).filter(({ bytes }) => bytes[12] === 8 && bytes[23] > 250 && bytes.length > 34);
  expect(inShim.length).toBeGreaterThan(500);
  for (const { bytes, length, frame, packet } of inShim) {
    const shimBytes = { dom: 48, bpm: 8, xcast: 4 * frame[43] }[expectedOf(frame)[0]];
    const flaw = bytes.length >= 34 + shimBytes ? undefined : bytes.length < length ? "cut" : "malformed";
    expect(flawOf(packet), `${length} ${bytes.toString("hex")}`).toBe(flaw);
  }
});

test("NDMP's extensions and data, from a radio lab", async (context) => {
  const hosts = { h1: [0, 0], h2: [70, 50], h3: [70, -50], h4: [140, 50], h5: [140, -50], h6: [210, 0] };
  const send = { send: { from: "h1", to: "h6", count: 2 } };
  const file = { topology: { radio: { range: 95, hosts } }, scheme: "ndmp" };
  const frames = await capture(context, file, (lab) => lab.do(send, { fail: "h4" }, send));
  const shown = expectAsCodecs(frames, await read(frames));
  expectShown(shown, "aodv.ttl", "aodv.request_id", "aodv.relay", "aodv_data.seal.tag", "aodv_data.type=3");
  await readCut(frames);
});

test.for([
  ["cim", [1, 18, 19, 20, 21]],
  ["dim", [1, 32, 41, 42]],
])("the messages of a %s lab", async ([scheme, types], context) => {
  const channels = [{ name: "c", source: "h1", group: "239.1.0.1", receivers: ["h2", "h4"] }];
  const file = { topology: graph("1-2 2-3 3-4", { s3: { legacy: true } }), scheme, channels };
  const frames = await capture(context, file, (lab) => lab.do({ send: { channel: "c", count: 1 } }));
  expectShown(expectAsCodecs(frames, await read(frames)), ...types.map((type) => `island.type=${type}`));
});

test("every island message that the codec knows is read alike, and what it refuses is marked", async (context) => {
  needs(context, "tshark");
  const random = seededRandom(1);
  // Mostly small bytes, so that lists end within the datagram.
  const byte = () => Math.floor(random() * (random() < 0.8 ? 3 : 256));
  const bodies = Array.from({ length: 64 * 6 }, (_, n) =>
    Buffer.of(n % 64, ...Array.from({ length: n < 128 ? n % 23 : 120 }, byte)),
  );
  const sound = bodies.filter((body) => decodeIsland(body));
  const framed = (body) => islandFrame(Buffer.of(1, 0, ...body));
  const frames = [...sound.map(framed), islandFrame(Buffer.of(1, 1, ...bodies.at(-1)))];
  const packets = await read([...frames, ...bodies.filter((body) => !sound.includes(body)).map(framed)]);
  expectAsCodecs(frames, packets.slice(0, frames.length));
  expect(new Set(packets.slice(frames.length).map(flawOf))).toEqual(new Set(["malformed"]));
  expect(new Set(sound.map(([code]) => code)).size).toBeGreaterThan(30);
});

test("an Xcast list of any length is read, and a wrong checksum is marked", async (context) => {
  needs(context, "tshark");
  const frames = [1, 33, 127].map((length) => {
    const destinations = Array.from({ length }, (_, n) => ({ address: 0x0a000000 + n, valid: n % 3 === 0 }));
    const payload = encodeXcastHeader({ channel: 0xe8010101, protocol: 17, destinations });
    return ipv4Frame(2, 4, { ...ENDS, protocol: 253, payload });
  });
  const packets = await read([...frames, Buffer.from(frames[1]).fill(7, 60, 61)]);
  expect(flawOf(packets.pop())).toBe("malformed");
  expectAsCodecs(frames, packets);
});
