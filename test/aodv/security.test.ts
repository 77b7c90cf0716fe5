import { statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { newCounters } from "../../agents/aodv/counters.js";
import { Router } from "../../agents/aodv/router.js";
import { parametersOf } from "../../agents/aodv/settings.js";
import { createKeyFile, keyRingOf, readKeyFile } from "../../agents/runtime/keys.js";
import { PortTable } from "../../agents/runtime/port-table.js";
import { ReplayWindow } from "../../agents/runtime/replay-window.js";
import { Sealer } from "../../agents/runtime/sealing.js";
import { VirtualClock } from "../../agents/runtime/virtual-clock.js";
import { AODV_PORT } from "../../p4/wire/aodv.js";
import { encodeLinkFrame } from "../../p4/wire/aodv-data.js";
import { scratchFolder } from "../support/cli.js";
import { A, B, C, KEY, mesh, SELF } from "./support.js";

const SECRET = "meet me at the old bridge";

describe("sealing", () => {
  const clock = new VirtualClock();
  const sealer = (address, skewMs = 0, key = KEY) => new Sealer(address, () => key, clock, skewMs);
  const text = Buffer.from(SECRET);

  test("every altered bit and every cut is refused, and spoils nothing", () => {
    const [sealed, receiver] = [sealer(A).seal(B, text), sealer(B)];
    for (let bit = 0; bit < sealed.length * 8; bit++) {
      const altered = Buffer.from(sealed);
      altered[bit >> 3] ^= 1 << (bit & 7);
      expect([receiver.open(A, altered), receiver.open(A, sealed.subarray(0, bit >> 3))]).toEqual(["forged", "forged"]);
    }
    expect([receiver.open(A, sealed), receiver.open(A, sealed)]).toEqual([text, "replayed"]);
  });

  test("a message opens only at its receiver, from its sender, with their key", () => {
    const sealed = sealer(A).seal(B, text);
    const attempts = [sealer(C).open(A, sealed), sealer(B).open(C, sealed), sealer(A).open(B, sealed)];
    expect([...attempts, sealer(B, 0, Buffer.alloc(32)).open(A, sealed)]).toEqual(Array(4).fill("forged"));
  });

  test("a sender that restarts in the same millisecond uses a new key stream, and is accepted", () => {
    const receiver = sealer(B);
    const lives = Array.from({ length: 50 }, () => sealer(A).seal(B, text));
    expect(new Set(lives.map((sealed) => sealed.toString("hex", 24, 24 + text.length))).size).toBe(50);
    expect(lives.map((sealed) => receiver.open(A, sealed))).toEqual(Array(50).fill(text));
  });

  test("what was sealed before the receiver restarted is stale, but for the skew allowed", () => {
    const sender = sealer(A);
    const old = sender.seal(B, text);
    clock.runFor(10);
    const restarted = sealer(B);
    expect([restarted.open(A, sender.seal(B, text)), restarted.open(A, old)]).toEqual([text, "stale"]);
    expect(sealer(B, 10).open(A, old)).toEqual(text);
  });

  test("a session that was crowded out cannot be replayed, and can go on", () => {
    const [sender, receiver] = [sealer(A), sealer(B)];
    const first = sender.seal(B, text);
    receiver.open(A, first);
    clock.runFor(10);
    for (let life = 0; life < 4096; life++) receiver.open(C, sealer(C).seal(B, text));
    expect([receiver.open(A, sender.seal(B, text)), receiver.open(A, first)]).toEqual([text, "stale"]);
  });

  test("the replay window agrees with a plain set", () => {
    const counters = fc.array(fc.nat(80), { maxLength: 100, size: "max" });
    const agrees = (arrivals) => {
      const [window, seen] = [new ReplayWindow(16), new Set()];
      for (const counter of arrivals) {
        expect(window.admit(counter)).toBe(!seen.has(counter) && counter > Math.max(-1, ...seen) - 16);
        seen.add(counter);
      }
    };
    fc.assert(fc.property(counters, agrees), { seed: 1 });
  });
});

describe("key files", () => {
  const [one, two] = ["1a", "2B"].map((byte) => byte.repeat(32));
  const fileWith = (content) => {
    const path = join(scratchFolder(), "keys");
    writeFileSync(path, content);
    return path;
  };

  test.each(["utf8", "utf16le"])("a peer's own key comes before the common one, in %s with CRLF", (encoding) => {
    const keys = keyRingOf(
      readKeyFile(fileWith(Buffer.from(`\ufeff${one} # all\r\n\r\n10.0.0.2\t${two}\r\n`, encoding))),
    );
    expect([keys(A), keys(B)]).toEqual([Buffer.from(two, "hex"), Buffer.from(one, "hex")]);
  });

  test.each([
    [one.slice(1), /line 1 must be 64 hex/],
    [`\nhost ${one}`, /line 2 must be/],
    [`${one}\n${two}`, /line 2 is a second key/],
    ["# none", /holds no key/],
  ])("a bad file is refused without showing it (%#)", (content, message) => {
    expect(() => readKeyFile(fileWith(content))).toThrow(message);
    expect(() => readKeyFile(fileWith(content))).not.toThrow(/a1a1/);
  });

  test("a new file is private, and never replaces another", () => {
    const path = join(scratchFolder(), "keys");
    createKeyFile(path);
    expect([statSync(path).mode & 0o777, readKeyFile(path).common.length]).toEqual([0o600, 32]);
    expect(() => createKeyFile(path)).toThrow(/exists/);
  });
});

describe.each(["aodv", "ndmp"])("%s", (protocol) => {
  function delivered() {
    const net = mesh(protocol, ["0-1-2-3"]);
    net.send(0, 3, SECRET);
    net.clock.runFor(1000);
    expect(net.got(3)).toEqual([SECRET]);
    const inject = (to, from, port, payload) =>
      net.radio.node(to).ports.deliver(port, { from: net.ip(from), fromPort: port, to: net.ip(to), payload });
    return { net, inject };
  }

  test("no plaintext is on the air, and what a relay alters or replays is dropped", () => {
    const { net, inject } = delivered();
    expect(net.air.filter(({ datagram }) => datagram.payload.includes("bridge"))).toEqual([]);
    const { packet } = net.sent("data", 2)[0].frame;
    const altered = Buffer.from(packet.body);
    altered[30] ^= 1;
    for (const body of [packet.body, altered])
      inject(3, 2, AODV_PORT + 1, encodeLinkFrame({ packet: { ...packet, body } }));
    expect(net.drops.map(({ reason }) => reason)).toEqual(["replayed", "forged"]);
    expect(net.got(3)).toEqual([SECRET]);
  });

  test("what a relay held at a break never leaves on a later route", () => {
    const { net } = delivered();
    net.cut(2, 3);
    for (let count = 0; count < 30; count++) net.send(0, 3, "held");
    net.clock.runFor(500);
    expect(net.status(2).held).toBeGreaterThanOrEqual(30);
    net.clock.runFor(500);
    expect(net.status(2)).toMatchObject({ held: 0, dropped: { erased: 30 } });
    net.link(2, 3);
    net.send(0, 3, "later");
    net.clock.runFor(5000);
    expect(net.got(3)).toEqual([SECRET, "later"]);
  });

  test("the bytes that a relay held are overwritten", () => {
    const clock = new VirtualClock();
    const ports = new PortTable(SELF, { transmit: () => {} });
    const basics = { address: SELF, clock, parameters: parametersOf(protocol), counters: newCounters() };
    const router = new Router(protocol, basics, { control: ports.open(1), data: ports.open(2) }, {});
    const body = Buffer.from(SECRET);
    router.send(B, { kind: "data", hopLimit: 9, source: A, destination: C, pathId: 0, body });
    clock.runFor(700);
    expect(body.toString()).toBe(SECRET);
    clock.runFor(100);
    expect(body).toEqual(Buffer.alloc(SECRET.length));
  });

  test("random, cut and altered messages crash no agent, and traffic recovers", () => {
    const { net, inject } = delivered();
    net.cut(2, 3);
    net.stream(0, 3, 10);
    net.link(2, 3);
    const samples = net.air.map(({ datagram }) => datagram);
    const edits = fc.array(fc.tuple(fc.nat(60), fc.nat(255)), { maxLength: 3 });
    const spoilt = fc
      .tuple(fc.constantFrom(...samples), edits, fc.nat(120))
      .map(([{ toPort, payload }, changes, length]) => {
        const bytes = Buffer.from(payload.subarray(0, length));
        for (const [at, value] of changes) bytes[at] = value;
        return [toPort, bytes];
      });
    const noise = fc.tuple(
      fc.constantFrom(AODV_PORT, AODV_PORT + 1),
      fc.uint8Array({ maxLength: 60 }).map(Buffer.from),
    );
    const survives = ([port, payload], to, from) => {
      inject(to, from, port, payload);
      net.clock.runFor(5);
    };
    fc.assert(fc.property(fc.oneof(spoilt, spoilt, noise), fc.nat(3), fc.nat(3), survives), { seed: 1, numRuns: 4000 });
    expect(net.status(1).dropped.malformed).toBeGreaterThan(100);
    expect(net.got(3).filter((text) => !text.startsWith("#"))).toEqual([SECRET]);
    net.clock.runFor(60_000);
    net.stream(0, 3, 300);
    expect(net.got(3)).toContain("#309");
  });
});
