import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { formatIpv4 } from "../../common/addresses.js";
import { until } from "../../common/until.js";
import { channelFilter, EMPTY_FILTER, holds, union } from "../../p4/wire/bloom.js";
import { DOM_PORT, decodeDomMessage, encodeDomMessage } from "../../p4/wire/dom.js";
import { channel, hostOf, ip, untilServed } from "../support/controller.js";
import { graph, SWITCH_KINDS, startLab } from "../support/lab.js";

const source = ip("10.0.1.1");
const prefix = { address: ip("198.51.100.0"), length: 24 };
const WANTED = ip("232.1.1.1");
// The other domain wants 40 channels, of which one is ours. Another of ours matches their filter by chance.
const groups = union(Array.from({ length: 40 }, (_, n) => channelFilter(source, WANTED + n)));
const candidates = Array.from({ length: 1000 }, (_, n) => ip("232.2.0.0") + n);
const [byChance, other] = [true, false].map((matches) =>
  candidates.find((group) => holds(groups, channelFilter(source, group)) === matches),
);
const channels = Object.entries({ wanted: WANTED, byChance, other }).map(([name, group]) =>
  channel(name, "h1", [], { group: formatIpv4(group) }),
);
const file = { topology: graph("1-2 2-3"), scheme: "dom", channels };

function tell(lab, message) {
  const payload = encodeDomMessage({ prefix, liftPrunes: false, ...message });
  lab.network.host("h3").send({ destination: hostOf(lab, "h3").gateway, port: DOM_PORT, payload });
}

describe.for(SWITCH_KINDS)("on %s switches", (switchKind) => {
  test("a border router joins by MUM, prunes a GRP_BF false positive, joins that after all, and withdraws", async (context) => {
    const lab = await startLab(context, file, { switchKind });
    const arrivals = [];
    lab.network.frames$.subscribe(
      ({ to, frame }) => to === "h3" && frame.length > 200 && arrivals.push(frame.readUInt32BE(30)),
    );
    const expectGroups = async (...expected) => {
      for (const { name, group } of channels) await untilServed(lab, name, expected.includes(ip(group)) ? ["h3"] : []);
      for (const { name } of channels) await lab.do({ send: { channel: name } });
      await until("the datagrams", () => arrivals.length >= expected.length);
      expect(arrivals.splice(0)).toEqual(expected);
    };
    tell(lab, { type: "mum", groups });
    await expectGroups(WANTED, byChance);
    tell(lab, { type: "prune", source, group: byChance });
    tell(lab, { type: "mum", groups });
    await expectGroups(WANTED);
    expect(lab.controller.inspect().dom).toMatchObject({
      mumTable: [
        { rdr: "10.0.3.0/24", via: "s3", channels: ["wanted"] },
        { rdr: "198.51.100.0/24", via: "h3", channels: ["wanted"], pruned: ["byChance"] },
      ],
      destinationCache: [{ channel: "wanted", rdrs: ["10.0.3.0/24"] }],
    });
    tell(lab, { type: "mum", groups, liftPrunes: true });
    await expectGroups(WANTED, byChance);
    tell(lab, { type: "mum", groups: EMPTY_FILTER });
    await expectGroups();
  });
});

test("a MUM that is not refreshed expires", async (context) => {
  const lab = await startLab(context, { ...file, options: { queryInterval: "200ms", queryResponseTime: "100ms" } });
  tell(lab, { type: "mum", groups });
  await until("the join", () => lab.events.some(({ message }) => message.startsWith("wanted: 1 receiver")));
  await untilServed(lab, "wanted", []);
});

test("messages come back as they were sent, and not at all once cut short", () => {
  const address = fc.nat(2 ** 32 - 1);
  const common = { prefix: fc.record({ address, length: fc.nat(32) }) };
  const messages = fc.oneof(
    fc.record({
      type: fc.constant("mum"),
      ...common,
      groups: fc.array(fc.integer(), { minLength: 10, maxLength: 10 }),
      liftPrunes: fc.boolean(),
    }),
    fc.record({ type: fc.constant("prune"), ...common, source: address, group: address }),
  );
  fc.assert(
    fc.property(messages, fc.nat(), (message, cut) => {
      const bytes = encodeDomMessage(message);
      expect(decodeDomMessage(bytes)).toEqual(message);
      expect(decodeDomMessage(bytes.subarray(0, cut % bytes.length))).toBeUndefined();
    }),
    { seed: 1 },
  );
});
