import { execFileSync } from "node:child_process";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { Capture } from "../../lab/network/capture.js";
import { AODV_PORT, decodeAodv, encodeAodv } from "../../p4/wire/aodv.js";
import { ipv4Frame } from "../../p4/wire/ipv4.js";
import { encodeUdp } from "../../p4/wire/udp.js";
import { scratchFolder } from "../support/cli.js";
import { needs } from "../support/tools.js";
import { mesh } from "./support.js";

const hex = (text) => Buffer.from(text.replaceAll(" ", ""), "hex");
const RREP = "02 40 00 03 0a000009 00000032 0a000001 00001770";

test("messages survive the round trip, with lists longer than one extension", () => {
  const word = fc.integer({ min: 0, max: 0xffff_ffff });
  const words = fc.array(word, { minLength: 1, maxLength: 150, size: "max" });
  const route = { hopCount: fc.nat(255), destination: word, originator: word };
  const message = fc.oneof(
    fc.record({
      ...{ kind: fc.constant("rreq"), ...route, gratuitous: fc.boolean(), destinationOnly: fc.boolean(), id: word },
      ...{
        destinationSequence: fc.option(word, { nil: undefined }),
        originatorSequence: word,
        ttl: word,
        avoid: words,
      },
    }),
    fc.record({
      ...{
        kind: fc.constant("rrep"),
        ...route,
        ackRequired: fc.boolean(),
        destinationSequence: word,
        lifetimeMs: word,
      },
      ...{ requestId: word, relays: words, helloIntervalMs: word },
    }),
    fc.record({
      ...{ kind: fc.constant("rerr"), noDelete: fc.boolean(), pathSources: words, pathIds: words },
      unreachable: fc.array(fc.record({ destination: word, sequence: word }), { minLength: 1 }),
    }),
  );
  const survives = (each) => void expect(decodeAodv(encodeAodv(each))).toEqual(each);
  fc.assert(fc.property(message, survives), { seed: 1 });
});

test("an unknown extension is skipped below type 128 only, and broken ones spoil the message", () => {
  expect(decodeAodv(hex(`${RREP} 7f 01 ff 41 04 00000007`))).toMatchObject({
    ackRequired: true,
    hopCount: 3,
    requestId: 7,
  });
  for (const rest of ["80 01 ff", "41", "41 04 0000", "41 02 0000", "42 03 000000"]) {
    expect(decodeAodv(hex(`${RREP} ${rest}`))).toBeUndefined();
  }
  expect(decodeAodv(hex("03 00 00 00"))).toBeUndefined();
});

test("tshark reads every kind of message as we meant it", (context) => {
  needs(context, "tshark");
  const messages = ["aodv", "ndmp"].flatMap((protocol) => {
    const net = mesh(protocol, ["0-1-2-3"], { settings: { ackReplies: true, secondFlood: true } });
    net.stream(0, 3, 20);
    net.cut(2, 3);
    net.stream(0, 3, 20);
    return net.air.filter(({ datagram }) => datagram.toPort === AODV_PORT);
  });
  const folder = scratchFolder();
  const capture = new Capture(folder, { hosts: [{ name: "air" }], links: [] });
  for (const { from: source, to: destination, ipTtl: ttl, datagram } of messages) {
    const udp = { sourcePort: AODV_PORT, destinationPort: AODV_PORT, payload: datagram.payload };
    const payload = encodeUdp(udp, { source, destination });
    capture.record({ from: "air", frame: ipv4Frame(2, 4, { source, destination, protocol: 17, ttl, payload }) });
  }
  capture.close();

  const fields = ["type", "hopcount", "rreq_id", "dest_seqno", "orig_seqno", "lifetime", "flags.rreq_unknown"];
  const columns = [
    ...[...fields, "flags.rrep_ack", "destcount", "ext_type"].map((name) => `aodv.${name}`),
    "_ws.malformed",
  ];
  const command = ["-n", "-r", join(folder, "air.pcap"), "-T", "fields", ...columns.flatMap((name) => ["-e", name])];
  const printed = execFileSync("tshark", command, { encoding: "utf8", stdio: ["ignore", "pipe", "ignore"] });
  // Newer versions print flags as words.
  const rows = printed.replaceAll("True", "1").replaceAll("False", "0").slice(0, -1).split("\n");
  const expected = messages.map((message) => {
    const { kind, hopCount, id, destinationSequence, originatorSequence, lifetimeMs, unreachable } = message;
    const type = { rreq: 1, rrep: 2, hello: 2, rerr: 3, "rrep-ack": 4 }[kind];
    const sequence =
      unreachable?.map((each) => each.sequence) ?? (kind === "rreq" ? (destinationSequence ?? 0) : destinationSequence);
    const flags = [
      type === 1 ? Number(destinationSequence === undefined) : "",
      type === 2 ? Number(message.ackRequired) : "",
    ];
    const extension = kind === "hello" ? 1 : kind === "rreq" ? 64 : message.requestId === undefined ? "" : 65;
    const known = [
      type,
      hopCount,
      id,
      sequence,
      originatorSequence,
      lifetimeMs,
      ...flags,
      unreachable?.length,
      extension,
    ];
    return expect.stringMatching(new RegExp(`^${known.join("\t")}(,\\d+)*\t$`));
  });
  expect(rows).toEqual(expected);
  expect(new Set(messages.map(({ kind }) => kind))).toEqual(new Set(["rreq", "rrep", "hello", "rerr", "rrep-ack"]));
});
