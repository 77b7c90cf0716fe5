import { randomBytes } from "node:crypto";
import { describe, expect, test } from "vitest";
import { until } from "../../common/until.js";
import { decodeArp } from "../../p4/wire/arp.js";
import { ETHER_TYPE, etherTypeOf } from "../../p4/wire/ethernet.js";
import { decodeIgmp } from "../../p4/wire/igmp.js";
import { decodeIpv4, IP_PROTOCOL, ipv4Frame } from "../../p4/wire/ipv4.js";
import { encodeUdp } from "../../p4/wire/udp.js";
import { collect, GROUP, hubNetwork, ipOf, line, needsNamespaces } from "../network/support.js";

function igmpFrom(frames, host) {
  const packets = frames.filter(({ from }) => from === host).map(({ frame }) => decodeIpv4(frame.subarray(14)));
  return packets.filter((packet) => packet?.protocol === IP_PROTOCOL.igmp).map(({ payload }) => decodeIgmp(payload));
}

// The same tests run against Linux, which keeps the virtual hosts honest.
describe.for(["virtual", "netns"])("%s hosts", (hostKind) => {
  async function start(context, count) {
    if (hostKind === "netns") needsNamespaces(context);
    const { network, emit } = await hubNetwork(line(count), { hostKind });
    const [h1, h2, h3] = line(count).hosts.map(({ name }) => network.host(name));
    return { network, emit, h1, h2, h3, frames: collect(network.frames$) };
  }

  test("ping, and exchange whole datagrams with valid checksums", async (context) => {
    const { network, emit, h1, h2, frames } = await start(context, 2);
    expect(await h1.ping(ipOf(2), 20_000)).toBeGreaterThan(0);
    const datagrams = collect(h2.datagrams$);
    const ends = { source: ipOf(1), destination: ipOf(2) };
    const damaged = encodeUdp({ sourcePort: 1, destinationPort: 5001, payload: Buffer.from("good") }, ends).fill(
      "x",
      8,
    );
    emit("s2", 1, ipv4Frame(0x0200_0000_0001, 0x0200_0000_0002, { ...ends, protocol: 17, payload: damaged }));
    h1.send({ destination: ipOf(2), port: 5002, payload: Buffer.from("another port") });
    const payloads = [0, 1472, 1473, 65_507].map((size) => randomBytes(size));
    for (const payload of payloads) h1.send({ destination: ipOf(2), payload });
    await until("the datagrams", () => datagrams.length >= payloads.length);
    expect(datagrams).toEqual(payloads.map((payload) => ({ ...ends, port: 5001, payload })));
    expect(Math.max(...frames.map(({ frame }) => frame.length))).toBe(1514);
    expect(new Set(frames.map(({ frame }) => etherTypeOf(frame)))).toEqual(new Set([ETHER_TYPE.arp, ETHER_TYPE.ipv4]));
    expect(() => h1.send({ group: GROUP, payload: Buffer.alloc(65_508) })).toThrow("at most 65507 bytes");
    await expect(h1.join({ group: ipOf(2), version: 3 })).rejects.toThrow("10.0.0.2 is not a multicast group");
    network.failHost("h2");
    expect(await h1.ping(ipOf(2), 50)).toBeUndefined();
  });

  test("report joins and leaves, and take only the sources that they asked for", async (context) => {
    const { h1, h2, h3, frames } = await start(context, 3);
    const [specific, any] = [collect(h2.datagrams$), collect(h3.datagrams$)];
    const [v3, v2] = [
      { group: GROUP, source: ipOf(1), version: 3 },
      { group: GROUP, version: 2 },
    ];
    await Promise.all([h2.join(v3), h3.join(v2)]);
    h3.send({ group: GROUP, payload: Buffer.from("unwanted") });
    await until("it to reach h2", () => frames.some(({ to, frame }) => to === "h2" && frame.includes("unwanted")));
    h1.send({ group: GROUP, payload: Buffer.from("wanted") });
    await until("delivery", () => specific.length > 0 && any.length > 0);
    const wanted = { source: ipOf(1), destination: GROUP, port: 5001, payload: Buffer.from("wanted") };
    expect([specific, any]).toEqual([[wanted], [wanted]]);

    await until("the reports", () => igmpFrom(frames, "h2").length >= 2 && igmpFrom(frames, "h3").length >= 1);
    await Promise.all([h2.leave(v3), h3.leave(v2)]);
    await until(
      "the leaves",
      () => igmpFrom(frames, "h2").length >= 3 && igmpFrom(frames, "h3").at(-1).kind === "leave",
    );
    const report = (type) => ({ kind: "report", version: 3, records: [{ type, group: GROUP, sources: [ipOf(1)] }] });
    expect(igmpFrom(frames, "h2").slice(0, 3)).toEqual([report("allow"), report("allow"), report("block")]);
    expect(igmpFrom(frames, "h3")[0]).toEqual({ kind: "report", version: 2, group: GROUP });
  });

  test("announce their address and all their groups after a move", async (context) => {
    const { network, h1, h2, frames } = await start(context, 2);
    const groups = Array.from({ length: 40 }, (_, index) => GROUP + index);
    await Promise.all(groups.map((group) => h2.join({ group, source: ipOf(1), version: 3 })));
    const reported = () => igmpFrom(frames, "h2").flatMap(({ records }) => records.map(({ group }) => group));
    await until("the joins to be repeated", () => reported().length >= 2 * groups.length);
    frames.length = 0;
    await network.moveHost("h2", "s1");
    await until("the reports", () => reported().length >= groups.length);
    expect(new Set(reported())).toEqual(new Set(groups));
    const sent = frames.filter(({ from }) => from === "h2");
    expect(sent.every(({ to }) => to === "s1")).toBe(true);
    expect(decodeArp(sent[0].frame.subarray(14))).toMatchObject({ senderIp: ipOf(2), targetIp: ipOf(2) });
    expect(await h1.ping(ipOf(2), 20_000)).toBeDefined();
  });
});
