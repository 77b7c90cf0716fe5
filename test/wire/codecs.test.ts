import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { decodeArp, encodeArp } from "../../p4/wire/arp.js";
import { internetChecksum } from "../../p4/wire/checksum.js";
import { decodeEthernet, encodeEthernet } from "../../p4/wire/ethernet.js";
import { fragmentIpv4, Reassembler } from "../../p4/wire/fragments.js";
import { decodeIcmp, encodeIcmp } from "../../p4/wire/icmp.js";
import { decodeIgmp, encodeIgmp, igmpFrame, RECORD_TYPES } from "../../p4/wire/igmp.js";
import { decodeIpv4, encodeIpv4 } from "../../p4/wire/ipv4.js";
import { decodeUdp, encodeUdp } from "../../p4/wire/udp.js";

const check = (...parts) => fc.assert(fc.property(...parts), { seed: 5001, numRuns: 200 });
const plain = (fields) => fc.record(fields, { noNullPrototype: true });
const bits = (count) => fc.bigInt(0n, 2n ** BigInt(count) - 1n).map(Number);
const bytes = (minLength, maxLength) => fc.uint8Array({ minLength, maxLength, size: "max" }).map(Buffer.from);
const [ip, mac, payload] = [bits(32), bits(48), bytes(0, 60)];
const sources = fc.array(ip, { maxLength: 4 });
const ENDS = { source: 0x0a00_0001, destination: 0xe801_0101 };

const igmp = (kind, fields) => plain({ kind: fc.constant(kind), ...fields });
const CODECS = {
  ethernet: [encodeEthernet, decodeEthernet, plain({ destination: mac, source: mac, etherType: bits(16), payload })],
  arp: [
    encodeArp,
    decodeArp,
    plain({
      operation: fc.constantFrom("request", "reply"),
      senderMac: mac,
      senderIp: ip,
      targetMac: mac,
      targetIp: ip,
    }),
  ],
  ipv4: [
    encodeIpv4,
    decodeIpv4,
    plain({
      source: ip,
      destination: ip,
      protocol: bits(8),
      ttl: bits(8),
      tos: bits(8),
      identification: bits(16),
      dontFragment: fc.boolean(),
      moreFragments: fc.boolean(),
      fragmentOffset: bits(13).map((units) => units * 8),
      options: fc.nat(10).chain((words) => bytes(words * 4, words * 4)),
      payload,
    }),
  ],
  udp: [
    (datagram) => encodeUdp(datagram, ENDS),
    (input) => decodeUdp(input, ENDS),
    plain({ sourcePort: bits(16), destinationPort: bits(16), payload }),
  ],
  icmp: [
    encodeIcmp,
    decodeIcmp,
    plain({ type: bits(8), code: bits(8), identifier: bits(16), sequence: bits(16), payload }),
  ],
  igmp: [
    encodeIgmp,
    decodeIgmp,
    fc.oneof(
      igmp("leave", { group: ip }),
      igmp("report", { version: fc.constantFrom(1, 2), group: ip }),
      igmp("report", {
        version: fc.constant(3),
        records: fc.array(plain({ type: fc.constantFrom(...RECORD_TYPES), group: ip, sources }), { maxLength: 4 }),
      }),
      igmp("query", { version: fc.constant(1), group: ip, maxResponseMs: fc.constant(10_000) }),
      igmp("query", { version: fc.constant(2), group: ip, maxResponseMs: fc.constantFrom(100, 25_500) }),
      igmp("query", {
        version: fc.constant(3),
        group: ip,
        maxResponseMs: fc.constantFrom(0, 100, 12_700, 12_800, 24_800, 3_174_400),
        sources,
        suppressRouterProcessing: fc.boolean(),
        robustness: bits(3),
        queryIntervalMs: fc.constantFrom(0, 125_000, 256_000),
      }),
    ),
  ],
};

function withChecksum(input, offset, end = input.length) {
  input.writeUInt16BE(0, offset);
  input.writeUInt16BE(internetChecksum(input, 0, end), offset);
  return input;
}

describe.each(Object.entries(CODECS))("%s", (name, [encode, decode, values]) => {
  test("decodes what it encoded", () => {
    check(values, (value) => void expect(decode(encode(value))).toEqual(value));
  });

  test("survives random input, and never takes a truncated packet for the whole", () => {
    check(bytes(0, 80), (input) => void expect(() => decode(input)).not.toThrow());
    check(values, fc.nat(), (value, cut) => {
      const whole = encode(value);
      const decoded = decode(whole.subarray(0, cut % whole.length));
      if (["arp", "ipv4", "udp"].includes(name)) expect(decoded).toBeUndefined();
      else expect(decoded).not.toEqual(value);
    });
  });
});

test.each(["ipv4", "udp", "icmp", "igmp"])("%s refuses a packet with a flipped bit", (name) => {
  const [encode, decode, values] = CODECS[name];
  check(values, fc.nat(7), (value, bit) => {
    const damaged = encode(value);
    damaged[1] ^= 1 << bit;
    expect(decode(damaged)).toBeUndefined();
  });
});

test("lengths and counts that lie behind a valid checksum never throw", () => {
  const small = fc.array(fc.nat(3), { minLength: 8, maxLength: 60 }).map(Buffer.from);
  check(fc.oneof(small, bytes(8, 60)), fc.constantFrom(0x11, 0x22), (input, type) => {
    expect(() => decodeIgmp(withChecksum(input.fill(type, 0, 1), 2))).not.toThrow();
  });
  check(bytes(60, 60), fc.nat(15), fc.nat(80), (input, words, total) => {
    input.writeUInt32BE(0x4000_0000 + words * 2 ** 24 + total, 0);
    const valid = words >= 5 && total >= words * 4 && total <= 60;
    expect(decodeIpv4(withChecksum(input, 10, words * 4)) !== undefined).toBe(valid);
  });
});

test("an IGMP frame has Router Alert, a TTL of 1 and the address of version 3 routers", () => {
  const records = [{ type: "allow", group: ENDS.destination, sources: [0x0a00_0002] }];
  const frame = igmpFrame({ mac: 0x0200_0000_0001, ip: ENDS.source }, { kind: "report", version: 3, records });
  expect(frame.toString("hex")).toBe(
    "01005e0000160200000000010800" +
      "46c0002c00000000010239f50a000001e000001694040000" +
      "2200e5f80000000105000001e80101010a000002",
  );
});

test("a report's auxiliary data and unknown records are skipped", () => {
  const report = Buffer.from("2200000000000002" + "09010000e8010101ffffffff" + "04000000e8010102", "hex");
  expect(decodeIgmp(withChecksum(report, 2)).records).toEqual([
    { type: "to-exclude", group: 0xe801_0102, sources: [] },
  ]);
});

describe("fragments", () => {
  const split = (data, identification = 7) =>
    fragmentIpv4({ ...ENDS, protocol: 17, identification, payload: data }, 576).map((part) =>
      decodeIpv4(encodeIpv4(part)),
    );

  test("fit the MTU and come together in any order, once", () => {
    check(bytes(557, 4000), fc.nat(), (data, turn) => {
      const parts = split(data).reverse();
      parts.push(...parts.splice(0, turn % parts.length));
      const reassembler = new Reassembler();
      const wholes = [parts[0], ...parts].map((part) => reassembler.add(part)).filter(Boolean);
      expect(Math.max(...parts.map((part) => part.payload.length))).toBeLessThanOrEqual(556);
      expect(wholes.map((whole) => whole.payload.equals(data))).toEqual([true]);
    });
  });

  test("are forgotten when old, or crowded out", () => {
    const [first, last] = split(Buffer.alloc(600));
    const slow = new Reassembler();
    slow.add(first, 0);
    expect(slow.add(last, 31_000)).toBeUndefined();
    const crowded = new Reassembler();
    for (let identification = 7; identification < 300; identification++) crowded.add({ ...first, identification });
    expect(crowded.add(last)).toBeUndefined();
    expect(crowded.add({ ...last, identification: 299 })).toBeDefined();
  });
});
