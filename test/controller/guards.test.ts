import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { multicastMac } from "../../common/addresses.js";
import { until } from "../../common/until.js";
import { PUNT } from "../../p4/constants.js";
import { arpFrame } from "../../p4/wire/arp.js";
import { EMPTY_FILTER } from "../../p4/wire/bloom.js";
import { DOM_PORT, decodeDomHeader, decodeDomMessage, encodeDomMessage } from "../../p4/wire/dom.js";
import { encodeEthernet } from "../../p4/wire/ethernet.js";
import { decodeIcmp } from "../../p4/wire/icmp.js";
import { igmpFrame } from "../../p4/wire/igmp.js";
import { decodeIpv4, ipv4Frame } from "../../p4/wire/ipv4.js";
import { decodeProbeReply, probeFrame } from "../../p4/wire/probe.js";
import { encodeUdp } from "../../p4/wire/udp.js";
import { hostOf, ip, oneOfEach, sendIgmp } from "../support/controller.js";
import { expectDelivery, graph, SCHEMES, SWITCH_KINDS, startLab } from "../support/lab.js";

const file = { topology: graph("1-2 2-3"), channels: oneOfEach("h1", ["h3"]) };

function udpFrame(sender, source, destination, fields = {}, { port = 5001, payload = Buffer.alloc(200) } = {}) {
  const udp = encodeUdp({ sourcePort: 5001, destinationPort: port, payload }, { source, destination });
  return ipv4Frame(sender.mac, multicastMac(destination), {
    source,
    destination,
    protocol: 17,
    payload: udp,
    ...fields,
  });
}

function collect(lab, wanted) {
  const frames = [];
  lab.network.frames$.subscribe((wire) => wanted(wire) && frames.push(wire.frame));
  return frames;
}

async function untilDropped(lab, name, reason, packets) {
  await until(
    `${packets} ${reason}`,
    async () => (await lab.controller.readCounters(name)).drops[reason]?.packets === packets,
  );
}

describe.for(SWITCH_KINDS)("on %s switches", (switchKind) => {
  test("a host cannot replay our headers, answer probes, send packet-outs, or speak for another", async (context) => {
    const lab = await startLab(context, file, { switchKind });
    const [h1, h2] = [hostOf(lab, "h1"), hostOf(lab, "h2")];
    const shims = collect(
      lab,
      ({ from, to, frame }) => from === "s1" && to === "s2" && frame.length > 100 && frame[23] > 250,
    );
    const replies = collect(lab, ({ from, frame }) => from === "s1" && decodeProbeReply(frame));
    for (const scheme of SCHEMES) await expectDelivery(lab, scheme, ["h3"], { count: 1 });
    await until("a probe's reply", () => replies.length > 0);
    expect(shims).toHaveLength(4);
    const arrivals = collect(lab, ({ to, frame }) => to === "h3" && frame.length > 100);
    const packetOut = encodeEthernet({
      destination: 0,
      source: 0,
      etherType: 0x88b6,
      payload: Buffer.alloc(200).fill(3, 1, 2),
    });
    for (const frame of [...shims, replies[0], packetOut]) lab.network.sendFrame("h2", frame);
    await untilDropped(lab, "s2", "forged", 6);

    lab.network.sendFrame("h2", udpFrame(h2, h1.ip, ip("232.1.1.1")));
    await untilDropped(lab, "s2", "wrong_port", 1);
    const leave = {
      kind: "report",
      version: 3,
      records: [{ type: "to-include", group: ip("232.1.1.1"), sources: [] }],
    };
    sendIgmp(lab, "h2", leave, hostOf(lab, "h3"));
    await until("the report to be ignored", () => lab.controller.counts().ignored.wrong_port === 1);
    expect(arrivals).toEqual([]);
    await expectDelivery(lab, "ssm", ["h3"]);
  });

  test("bad packets are counted by reason, and a TTL that runs out is explained", async (context) => {
    const lab = await startLab(context, file, { switchKind });
    const [h1, h3] = [hostOf(lab, "h1"), hostOf(lab, "h3")];
    const good = udpFrame(h1, h1.ip, h3.ip);
    const errors = collect(lab, ({ to, frame }) => to === "h1" && frame[23] === 1);
    const cases = {
      malformed: good.subarray(0, 30),
      bad_checksum: Buffer.from(good).fill(7, 24, 26),
      not_ipv4: Buffer.from(good).fill(0x86, 12, 14),
      no_route: udpFrame(h1, h1.ip, ip("192.0.2.1")),
      no_channel: udpFrame(h1, h1.ip, ip("224.0.0.251")),
      ttl_expired: udpFrame(h1, h1.ip, ip("232.1.1.2"), { ttl: 1 }),
    };
    for (const [reason, frame] of Object.entries(cases)) {
      lab.network.sendFrame("h1", frame);
      await untilDropped(lab, "s1", reason, 1);
    }
    await until("the advice", () =>
      lab.events.some(({ message }) => /h1 to 232.1.1.2 runs out of TTL at s1/.test(message)),
    );
    lab.network.sendFrame("h1", udpFrame(h1, h1.ip, h3.ip, { ttl: 2 }));
    await until("time exceeded", () => errors.length > 0);
    const error = decodeIpv4(errors[0].subarray(14));
    expect([error.source, decodeIcmp(error.payload).type]).toEqual([lab.scenario.topology.switches[1].loopback, 11]);
  });
});

test("no packet-in, however mangled, crashes the controller, and the bad ones are counted by cause", async (context) => {
  const lab = await startLab(context, { ...file, options: { falsePositives: "prune", packetInRate: 100_000 } });
  const h2 = hostOf(lab, "h2");
  const mum = encodeDomMessage({
    type: "mum",
    prefix: { address: 0, length: 8 },
    groups: EMPTY_FILTER,
    liftPrunes: false,
  });
  const seeds = [
    arpFrame({ operation: "request", senderMac: h2.mac, senderIp: h2.ip, targetMac: 0, targetIp: h2.gateway }),
    igmpFrame(h2, {
      kind: "report",
      version: 3,
      records: [{ type: "allow", group: ip("232.9.9.9"), sources: [1, 2] }],
    }),
    udpFrame(h2, h2.ip, h2.gateway, {}, { port: DOM_PORT, payload: mum }),
    udpFrame(h2, h2.ip, ip("239.9.9.9")),
    probeFrame(h2.mac, 1, Buffer.alloc(8)),
  ];
  const edits = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { maxLength: 3 });
  const mangle = (bytes, changes, keep) => {
    const copy = Buffer.from(bytes);
    for (const [at, value] of changes) copy[at % copy.length] = value;
    return copy.subarray(0, keep ?? copy.length);
  };
  const cases = fc.sample(fc.tuple(fc.constantFrom(...seeds), edits, fc.option(fc.nat(90)), fc.boolean()), {
    seed: 3,
    numRuns: 3000,
  });
  const { dispatcher } = lab.controller.term;
  for (const [seed, changes, keep, keepsIpHeader] of cases) {
    const packet = keepsIpHeader && decodeIpv4(seed.subarray(14));
    const frame = packet
      ? ipv4Frame(h2.mac, 0, { ...packet, payload: mangle(packet.payload, changes, keep) })
      : mangle(seed, changes, keep);
    lab.network.sendFrame("h2", frame);
    for (const reason of [0, ...Object.values(PUNT), 99])
      dispatcher.handle({ switch: "s2", port: h2.port, reason, frame });
    for (const decode of [decodeDomHeader, decodeDomMessage]) decode(frame.subarray(keep ?? 0));
  }
  await lab.network.idle();
  for (const scheme of SCHEMES) await expectDelivery(lab, scheme, ["h3"]);
  expect(Object.keys(lab.controller.counts().ignored)).toEqual(
    expect.arrayContaining(["malformed_arp", "malformed_ipv4", "malformed_igmp", "foreign_probe", "unhandled"]),
  );
});
