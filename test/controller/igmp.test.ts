import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { until } from "../../common/until.js";
import { Membership } from "../../controller/membership/membership.js";
import { decodeIgmp } from "../../p4/wire/igmp.js";
import { decodeIpv4 } from "../../p4/wire/ipv4.js";
import { channel, hostOf, ip, sendIgmp, sendRecords, untilServed } from "../support/controller.js";
import { expectDelivery, graph, SCHEMES, SWITCH_KINDS, startLab } from "../support/lab.js";

const topology = graph("1-2 2-3 2-4");
const group = ip("239.1.1.1");

function watchQueries(lab, host) {
  const queries = [];
  lab.network.frames$.subscribe(({ to, frame }) => {
    const packet = to === host && frame.readUInt16BE(12) === 0x800 ? decodeIpv4(frame.subarray(14)) : undefined;
    if (packet?.protocol === 2)
      queries.push({ ...decodeIgmp(packet.payload), ttl: packet.ttl, options: packet.options });
  });
  return queries;
}

describe.for(SWITCH_KINDS)("on %s switches", (switchKind) => {
  test.for(SCHEMES)(
    "%s: versions 2 and 3 share a group, and only a version 2 leave is checked by queries",
    async (scheme, context) => {
      const channels = [
        channel("any", "h1", ["h3"], { group: "239.1.1.1", igmp: 2 }),
        channel("one", "h2", ["h4"], { group: "239.1.1.1" }),
      ];
      const lab = await startLab(context, { topology, scheme, channels }, { switchKind });
      await expectDelivery(lab, "any", ["h3"]);
      await expectDelivery(lab, "one", ["h3", "h4"]);
      const [v2, v3] = [watchQueries(lab, "h3"), watchQueries(lab, "h4")];
      await lab.do({ leave: { channel: "any", host: "h3" } }, { leave: { channel: "one", host: "h4" } });
      await expectDelivery(lab, "one", []);
      const specific = { kind: "query", group, maxResponseMs: 100, ttl: 1, options: Buffer.from([0x94, 4, 0, 0]) };
      expect(v2.filter((query) => query.group === group)).toMatchObject([specific, specific]);
      expect(v3.filter((query) => query.group === group)).toEqual([]);
    },
  );

  test.for(SCHEMES)(
    "%s: a source is learned from its first packet, and survives a restart",
    async (scheme, context) => {
      const lab = await startLab(context, { topology, scheme }, { switchKind });
      const got = [];
      lab.network.host("h3").datagrams$.subscribe(({ payload }) => got.push(String(payload)));
      const say = (text) => lab.network.host("h1").send({ group, payload: Buffer.from(text) });
      await lab.network.host("h3").join({ group, version: 3 });
      say("first");
      await untilServed(lab, "h1/239.1.1.1", ["h3"]);
      say("second");
      await lab.do({ restart: "controller" });
      expect(lab.controller.counts().writes).toEqual({});
      say("third");
      await until("the third", () => got.includes("third"));
      expect(got).toEqual(["second", "third"]);
    },
  );
});

test("exclude lists keep a source away, and can be changed", async (context) => {
  const channels = ["h1", "h2"].map((source) => channel(source, source, [], { group: "239.1.1.1" }));
  const lab = await startLab(context, { topology, channels, options: { queryResponseTime: "12s" } });
  const [a, b] = [hostOf(lab, "h1").ip, hostOf(lab, "h2").ip];
  const onWire = [];
  lab.network.frames$.subscribe(
    ({ to, frame }) => to === "h3" && frame.length > 100 && onWire.push(frame.readUInt32BE(26)),
  );
  const expectSources = async (record, sources) => {
    sendRecords(lab, "h3", { group, ...record });
    await untilServed(lab, "h1", sources.includes(a) ? ["h3"] : []);
    await untilServed(lab, "h2", sources.includes(b) ? ["h3"] : []);
    await lab.do({ send: { channel: "h1" } }, { send: { channel: "h2" } });
    expect(onWire.splice(0)).toEqual(sources);
  };
  await expectSources({ type: "to-exclude", sources: [a] }, [b]);
  await expectSources({ type: "allow", sources: [a] }, [a, b]);
  await expectSources({ type: "block", sources: [b] }, [a]);
  await expectSources({ type: "to-include", sources: [b] }, [b]);
  await expectSources({ type: "to-include", sources: [] }, []);
});

test("a version 2 leave does not cut off another member behind the same port", async (context) => {
  const lab = await startLab(context, {
    topology,
    channels: [channel("c", "h1", ["h3"], { group: "239.1.1.1", igmp: 2 })],
  });
  const neighbour = { mac: 0x0200_0000_0099, ip: ip("10.0.3.99") };
  sendIgmp(lab, "h3", { kind: "report", version: 2, group }, neighbour);
  const reporters = () => lab.controller.term.planning.membership.reporters(group, "h3");
  await until("both to be known", () => reporters().length === 2);
  sendIgmp(lab, "h3", { kind: "leave", group }, neighbour);
  await until("the one that left to go", () => reporters().length === 1);
  await expectDelivery(lab, "c", ["h3"]);
});

test("a member that falls silent times out, one that answers stays, and a silent source is forgotten", async (context) => {
  const options = { queryInterval: "200ms", queryResponseTime: "100ms" };
  const lab = await startLab(context, { topology, options, channels: [channel("c", "h1", ["h3", "h4"])] });
  const names = () => lab.controller.channels().map(({ name }) => name);
  lab.network.host("h2").send({ group, payload: Buffer.alloc(8) });
  await until("the source", () => names().includes("h2/239.1.1.1"));
  await lab.do({ fail: "h3" });
  await untilServed(lab, "c", ["h4"]);
  await until("the source to go", () => names().length === 1);
  await lab.do({ restore: "h3" });
  await untilServed(lab, "c", ["h3", "h4"]);
});

test("after any changes that a host reports, the controller knows what that host wants", () => {
  const state = fc.record({ excludes: fc.boolean(), sources: fc.subarray([1, 2, 3, 4]) });
  fc.assert(
    fc.property(fc.array(fc.tuple(state, fc.boolean())), (states) => {
      const membership = new Membership(100);
      const report = (type, sources) => membership.apply("h", 9, { type, group, sources }, 0);
      const minus = (a, b) => a.filter((source) => !b.includes(source));
      let old = { excludes: false, sources: [] };
      for (const [next, isQueried] of states) {
        // RFC 3376, section 5.1.
        if (next.excludes !== old.excludes) {
          report(next.excludes ? "to-exclude" : "to-include", next.sources);
        } else {
          report(next.excludes ? "block" : "allow", minus(next.sources, old.sources));
          report(next.excludes ? "allow" : "block", minus(old.sources, next.sources));
        }
        if (isQueried) report(next.excludes ? "is-exclude" : "is-include", next.sources);
        for (const source of [1, 2, 3, 4, 5]) {
          expect(membership.hostWants("h", source, group)).toBe(next.excludes !== next.sources.includes(source));
        }
        old = next;
      }
    }),
    { seed: 2 },
  );
});

test("a host that left unheard and then moved keeps only the groups that it confirms", async (context) => {
  const channels = [channel("left", "h1", ["h3"]), channel("kept", "h1", ["h3"], { group: "232.1.1.2" })];
  const lab = await startLab(context, { topology, channels });
  await lab.do({ fail: "h3" }, { leave: { channel: "left", host: "h3" } }, { move: { host: "h3", to: "s4" } });
  // Past the host's repeats of its leave.
  await lab.do({ wait: "1100ms" }, { restore: "h3" });
  await untilServed(lab, "left", []);
  await expectDelivery(lab, "kept", ["h3"]);
});
