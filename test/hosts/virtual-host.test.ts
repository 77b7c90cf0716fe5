import fc from "fast-check";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { seededRandom } from "../../common/random.js";
import { VirtualHost } from "../../lab/hosts/virtual-host.js";
import { arpReplyFrame, decodeArp } from "../../p4/wire/arp.js";
import { decodeIgmp, igmpFrame } from "../../p4/wire/igmp.js";
import { decodeIpv4, ipv4Frame } from "../../p4/wire/ipv4.js";
import { GROUP, ipOf, line } from "../network/support.js";

const [HOST] = line(1).hosts;
const ROUTER = { mac: 0x0200_0000_00fe, ip: HOST.gateway };
const [A, B, C] = [ipOf(11), ipOf(12), ipOf(13)];

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

function start() {
  const frames = [];
  const host = new VirtualHost(HOST, (frame) => frames.push(frame), seededRandom(1));
  const query = (fields) => {
    const defaults = { version: 3, group: 0, sources: [], maxResponseMs: 1000, robustness: 2, queryIntervalMs: 0 };
    host.receive(igmpFrame(ROUTER, { kind: "query", ...defaults, ...fields }));
  };
  /** What it says from the last call until `ms` from now. */
  const said = (ms = 3000) => {
    vi.advanceTimersByTime(ms);
    const messages = frames.splice(0).map((frame) => decodeIgmp(decodeIpv4(frame.subarray(14)).payload));
    return messages.flatMap((message) => message.records ?? message);
  };
  return { host, frames, query, said };
}

const record = (type, ...sources) => ({ type, group: GROUP, sources });
const twice = (item) => [item, item];

test("changes of the filter are reported as often as the querier's robustness says", async () => {
  const { host, query, said } = start();
  await host.join({ group: GROUP, source: A, version: 3 });
  expect(said()).toEqual(twice(record("allow", A)));
  await host.join({ group: GROUP, source: A, version: 3 });
  expect(said()).toEqual([]);
  await host.join({ group: GROUP, version: 3 });
  expect(said()).toEqual(twice(record("to-exclude")));
  await host.leave({ group: GROUP, version: 3 });
  expect(said()).toEqual(twice(record("to-include", A)));
  query({ group: GROUP + 1, robustness: 3 });
  await host.leave({ group: GROUP, source: A, version: 3 });
  expect(said()).toEqual(Array(3).fill(record("block", A)));
  expect(vi.getTimerCount()).toBe(0);
});

test("queries are answered in time, and merged", async () => {
  const { host, query, said } = start();
  for (const source of [A, B]) await host.join({ group: GROUP, source, version: 3 });
  said();
  const answerTo = (...queries) => {
    for (const fields of queries) query(fields);
    return said(1000);
  };
  expect(answerTo({}, {})).toEqual([record("is-include", A, B)]);
  expect(answerTo({ group: GROUP })).toEqual([record("is-include", A, B)]);
  expect(answerTo({ group: GROUP, sources: [B, C] })).toEqual([record("is-include", B)]);
  expect(answerTo({ group: GROUP, sources: [C] }, { group: GROUP + 1 })).toEqual([]);
  expect(answerTo({ group: GROUP, sources: [B] }, { group: GROUP, sources: [A] })).toEqual([
    record("is-include", B, A),
  ]);
  expect(answerTo({ group: GROUP }, { group: GROUP, sources: [A] })).toEqual([record("is-include", A, B)]);
  await host.join({ group: GROUP, version: 3 });
  said();
  expect(answerTo({})).toEqual([record("is-exclude")]);
  expect(answerTo({ group: GROUP, sources: [C] })).toEqual([record("is-include", C)]);
});

test("a version 2 member answers version 3 queries in version 2, unless another member has", async () => {
  const { host, query, said } = start();
  const report = { kind: "report", version: 2, group: GROUP };
  await host.join({ group: GROUP, version: 2 });
  expect(said()).toEqual(twice(report));
  query({});
  expect(said()).toEqual([report]);
  query({ group: GROUP });
  host.receive(igmpFrame(ROUTER, report));
  expect(said()).toEqual([]);
  await host.leave({ group: GROUP, version: 2 });
  expect(said()).toEqual([{ kind: "leave", group: GROUP }]);
});

test("an older querier sets the version until it has been silent long enough", async () => {
  const { host, query, said } = start();
  await host.join({ group: GROUP, source: A, version: 3 });
  said();
  query({ version: 2 });
  expect(said(261_000)).toEqual([{ kind: "report", version: 2, group: GROUP }]);
  query({});
  expect(said()).toEqual([record("is-include", A)]);
});

test("a long answer is split to fit the MTU", async () => {
  const { host, frames, query, said } = start();
  const sources = Array.from({ length: 400 }, (_, index) => A + index);
  for (const source of sources) await host.join({ group: GROUP, source, version: 3 });
  said();
  query({ maxResponseMs: 0 });
  vi.advanceTimersByTime(1);
  expect(frames.map(({ length }) => length <= 1514)).toEqual([true, true]);
  expect(said().flatMap((part) => part.sources)).toEqual(sources);
});

test("a router that hears every report ends up knowing what the host wants", async () => {
  const step = fc.tuple(fc.boolean(), fc.constantFrom(undefined, A, B), fc.constantFrom(0, 300, 2000));
  const property = fc.asyncProperty(fc.array(step, { maxLength: 12 }), async (steps) => {
    const { host, said } = start();
    const wanted = new Set();
    let known = new Set();
    const hear = (records) => {
      for (const { type, sources } of records) {
        if (type === "to-exclude") known = new Set([undefined]);
        else if (type === "to-include") known = new Set(sources);
        else if (!known.has(undefined))
          for (const source of sources) known[type === "allow" ? "add" : "delete"](source);
      }
    };
    for (const [joins, source, pauseMs] of steps) {
      await host[joins ? "join" : "leave"]({ group: GROUP, source, version: 3 });
      wanted[joins ? "add" : "delete"](source);
      hear(said(pauseMs));
      expect(known).toEqual(wanted.has(undefined) ? new Set([undefined]) : wanted);
    }
    await host.close();
  });
  await fc.assert(property, { seed: 3376, numRuns: 200 });
});

test("packets for another subnet wait for the gateway's address, which is asked for three times", () => {
  const { host, frames } = start();
  const send = (text) => host.send({ destination: 0x0a09_0001, payload: Buffer.from(text) });
  send("lost");
  vi.advanceTimersByTime(10_000);
  expect(frames.splice(0).map((frame) => decodeArp(frame.subarray(14)).targetIp)).toEqual(Array(3).fill(HOST.gateway));
  send("1");
  send("2");
  host.receive(arpReplyFrame(decodeArp(frames.shift().subarray(14)), ROUTER.mac));
  expect(frames.map((frame) => [frame.readUIntBE(0, 6), String(frame.subarray(42))])).toEqual([
    [ROUTER.mac, "1"],
    [ROUTER.mac, "2"],
  ]);
});

test("random and truncated frames do no harm", () => {
  const { host } = start();
  const bytes = fc.uint8Array({ maxLength: 60, size: "max" }).map(Buffer.from);
  const property = fc.property(bytes, fc.constantFrom(1, 2, 17), fc.nat(100), (payload, protocol, length) => {
    const frame = ipv4Frame(ROUTER.mac, HOST.mac, { source: A, destination: HOST.ip, protocol, payload });
    for (const input of [payload, frame, frame.subarray(0, length)]) expect(() => host.receive(input)).not.toThrow();
  });
  fc.assert(property, { seed: 791, numRuns: 300 });
});

test("it runs no programs, and says which hosts do", async () => {
  await expect(start().host.exec("true")).rejects.toThrow(/h1 is a virtual host.*--hosts netns/);
});
