import { describe, expect, onTestFinished, test, vi } from "vitest";
import { until } from "../../common/until.js";
import { P4RuntimeClient } from "../../controller/client/client.js";
import { WriteError } from "../../controller/client/errors.js";
import { arpFrame } from "../../p4/wire/arp.js";
import { channel, hostOf, ip, sendRecords } from "../support/controller.js";
import { expectDelivery, graph, SWITCH_KINDS, startLab } from "../support/lab.js";

const FIRST_GROUP = ip("232.100.0.0");
/** The hosts' stacks know nothing of these joins, and must not be asked about them. */
const options = { queryResponseTime: "12s", maxMembershipsPerHost: 20_000, packetInRate: 100_000 };
const refusals = (lab) => lab.events.filter(({ type }) => type === "refused").map(({ message }) => message);

function oneSwitch(hosts) {
  return { switches: { s1: {} }, hosts: Object.fromEntries(hosts.map((name) => [name, { switch: "s1" }])) };
}

async function report(lab, host, type, offsets) {
  const sources = [hostOf(lab, "h0").ip];
  const { membership } = lab.controller.term.planning;
  for (let start = 0; start < offsets.length; start += 1200) {
    const part = offsets.slice(start, start + 1200).map((offset) => ({ type, group: FIRST_GROUP + offset, sources }));
    for (let at = 0; at < part.length; at += 120) sendRecords(lab, host, ...part.slice(at, at + 120));
    await until("the reports", () => membership.hostWants(host, sources[0], part.at(-1).group) === (type === "allow"));
  }
}

const upTo = (count) => Array.from({ length: count }, (_, n) => n);

describe.for(SWITCH_KINDS)("on %s switches", (switchKind) => {
  test("a full table refuses one join by name, which goes in when there is room", async (context) => {
    const channels = [channel("kept", "h0", ["h1"]), channel("late", "h0", [], { group: "232.1.1.2" })];
    const lab = await startLab(context, { topology: oneSwitch(["h0", "h1", "h2"]), options, channels }, { switchKind });
    await report(lab, "h1", "allow", upTo(16_383));
    await lab.do({ join: { channel: "late", host: "h2" } }, { join: { channel: "kept", host: "h2" } });
    expect(refusals(lab)).toEqual(["h2 cannot join late: table channel of switch s1 is full"]);
    await expectDelivery(lab, "kept", ["h1", "h2"]);
    await report(lab, "h1", "block", [0]);
    await until("room", () => lab.controller.channel("late").receivers.length > 0);
    await lab.settled();
    await expectDelivery(lab, "late", ["h2"]);
  });

  test("exhausted groups refuse a join by name, and a leave still works", async (context) => {
    const hosts = upTo(14).map((n) => `h${n}`);
    const channels = [channel("c", "h0", ["h1", "h2", "h13"])];
    const lab = await startLab(context, { topology: oneSwitch(hosts), options, channels }, { switchKind });
    for (const bit of upTo(12))
      await report(
        lab,
        `h${bit + 1}`,
        "allow",
        upTo(4096).filter((set) => set & (1 << bit)),
      );
    await lab.settled({ drained: true });
    await lab.do({ join: { channel: "c", host: "h3" } });
    expect(lab.controller.channel("c").unserved).toEqual({ h3: "switch s1 has no multicast group left" });
    await expectDelivery(lab, "c", ["h1", "h2", "h13"]);
    await lab.do({ leave: { channel: "c", host: "h3" } }, { leave: { channel: "c", host: "h2" } });
    await expectDelivery(lab, "c", ["h1", "h13"]);
  });

  test("a port that floods the controller is held to its rate, and the other ports are heard", async (context) => {
    const file = { topology: graph("1-2"), options: { packetInRate: 20 }, channels: [channel("c", "h1", [])] };
    file.topology.hosts.loud = { switch: "s2" };
    const lab = await startLab(context, file, { switchKind });
    const { mac, ip: senderIp, gateway } = hostOf(lab, "loud");
    const frame = arpFrame({ operation: "request", senderMac: mac, senderIp, targetMac: 0, targetIp: gateway });
    const before = lab.controller.counts().packetIns.host ?? 0;
    const startMs = performance.now();
    for (let count = 0; count < 500; count++) lab.network.sendFrame("loud", frame);
    await lab.do({ join: { channel: "c", host: "h2" } });
    await expectDelivery(lab, "c", ["h2"]);
    await until(
      "all to arrive",
      async () => (await lab.controller.readCounters("s2")).received[hostOf(lab, "loud").port].packets >= 500,
    );
    const allowed = 20 + (20 * (performance.now() - startMs)) / 1000;
    expect(lab.controller.counts().packetIns.host - before).toBeLessThanOrEqual(allowed + 6);
    expect((await lab.controller.readCounters("s2")).drops.rate_limited.packets).toBeGreaterThanOrEqual(499 - allowed);
  });
});

test("a host past its limit of memberships is refused by name", async (context) => {
  const channels = [1, 2, 3].map((n) => channel(`c${n}`, "h1", n < 3 ? ["h2"] : [], { group: `232.1.1.${n}` }));
  const lab = await startLab(context, { topology: graph("1-2"), options: { maxMembershipsPerHost: 2 }, channels });
  await lab.do({ join: { channel: "c3", host: "h2" } });
  expect(refusals(lab)).toEqual(["h2 cannot join 232.1.1.3: it has reached maxMembershipsPerHost (2)"]);
  await expectDelivery(lab, "c2", ["h2"]);
  await expectDelivery(lab, "c3", []);
});

test("a table that is smaller than its P4Info says refuses one join, and the stream goes on", async (context) => {
  const lab = await startLab(context, {
    topology: graph("1-2 2-3 2-4"),
    scheme: "bpm",
    channels: [channel("c", "h1", ["h3"])],
  });
  const { write } = P4RuntimeClient.prototype;
  const small = lab.controller.term.fleet.get("s2").client;
  const spy = vi.spyOn(small, "write").mockImplementation(async (updates) => {
    const refused = updates.filter(({ type, entity }) => type === "insert" && entity.table === "bpm_mft");
    await write.call(
      small,
      updates.filter((update) => !refused.includes(update)),
    );
    const failures = refused.map((update) => ({ update, status: "RESOURCE_EXHAUSTED", message: "insert" }));
    if (failures.length > 0) throw new WriteError("s2", failures);
  });
  onTestFinished(() => spy.mockRestore());
  await lab.do({ stream: { channel: "c", rate: 1000 } }, { join: { channel: "c", host: "h4" } });
  const { sent, received } = await lab.do({ stop: "c" });
  expect(received).toEqual({ h3: sent, h4: 0 });
  expect(refusals(lab)).toEqual(["h4 cannot join c: table bpm_mft of switch s2 is full"]);
  expect((await lab.finish()).s2).toEqual({ perChannel: 0, shared: 0 });
});
