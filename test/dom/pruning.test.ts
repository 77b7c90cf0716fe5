import { describe, expect, test, vi } from "vitest";
import { until } from "../../common/until.js";
import { PUNT } from "../../p4/constants.js";
import { channel, tablesOn } from "../support/controller.js";
import { watchFilters } from "../support/filters.js";
import { expectDelivery, graph, SWITCH_KINDS, startLab } from "../support/lab.js";

// A filter overfills only with dozens of RDRs. To fit real BMv2, s5, s6 and s7 are given bits such that any two of
// them cover the third.
vi.mock("../../p4/wire/bloom.js", async (original) => {
  const bloom = await original();
  const constructed = { 5: 0b011, 6: 0b110, 7: 0b101 };
  const prefixFilter = (prefix) => {
    const bits = constructed[(prefix.address >> 8) & 255];
    return bits ? bloom.EMPTY_FILTER.with(0, bits) : bloom.prefixFilter(prefix);
  };
  return { ...bloom, prefixFilter };
});

describe.for(SWITCH_KINDS)("on %s switches", (switchKind) => {
  async function start(context, topology, channels, falsePositives = "prune") {
    const lab = await startLab(
      context,
      { topology, scheme: "dom", options: { falsePositives }, channels },
      { switchKind },
    );
    await lab.settled({ drained: true });
    const seen = watchFilters(lab);
    const pruned = async () => {
      await until("the prune", () => lab.controller.channel("c").details.blocks.length > 0);
      await lab.settled();
      seen.length = 0;
      return lab.controller.channel("c").details.blocks;
    };
    return {
      lab,
      pruned,
      hops: () =>
        seen
          .splice(0)
          .map(({ hop }) => hop)
          .sort(),
    };
  }

  const fork = graph("1-2 2-3 3-5 3-6 2-4 4-7");
  const forkChannels = [channel("c", "h1", ["h5", "h6"]), channel("other", "h1", ["h7"], { group: "232.9.9.9" })];

  test("a false branch is pruned where it begins, for that channel only, until a real join", async (context) => {
    const { lab, pruned, hops } = await start(context, fork, forkChannels);
    await expectDelivery(lab, "c", ["h5", "h6"], { count: 1 });
    await until("the report", () => lab.controller.counts().packetIns.false_positive === 1);
    expect(hops()).toEqual(["s1>s2", "s2>s3", "s2>s4", "s3>s5", "s3>s6", "s4>s7"]);
    expect(await pruned()).toEqual([{ switch: "s2", port: 4 }]);

    await lab.do({ restart: "controller" });
    expect(lab.controller.counts().writes).toEqual({});
    await expectDelivery(lab, "c", ["h5", "h6"], { count: 50 });
    expect(new Set(hops())).toEqual(new Set(["s1>s2", "s2>s3", "s3>s5", "s3>s6"]));
    await until("the count", async () => (await lab.controller.readCounters("s2")).drops.pruned?.packets === 50);
    await expectDelivery(lab, "other", ["h7"]);

    await lab.do({ join: { channel: "c", host: "h7" } });
    await expectDelivery(lab, "c", ["h5", "h6", "h7"]);
    expect(await tablesOn(lab, "s2")).not.toContain("dom_block");
  });

  test("by default the same channel is split, and no false branch appears", async (context) => {
    const { lab, hops } = await start(context, fork, forkChannels, "avoid");
    await expectDelivery(lab, "c", ["h5", "h6"], { count: 1 });
    expect(hops()).toEqual(["s1>s2", "s1>s2", "s2>s3", "s2>s3", "s3>s5", "s3>s6"]);
  });

  test("an RDR on the way that matches by chance stops reporting, and still forwards", async (context) => {
    const { lab, pruned } = await start(context, graph("1-2 2-3 3-4 4-7 7-5 7-6"), forkChannels);
    await expectDelivery(lab, "c", ["h5", "h6"], { count: 1 });
    expect(await pruned()).toEqual([{ switch: "s7", port: "hosts" }]);
    await expectDelivery(lab, "c", ["h5", "h6"]);
    expect(lab.controller.counts().packetIns.false_positive).toBe(1);
  });

  test("a loop of conserved bits is bounded by the TTL, and ended by the prune", async (context) => {
    // All routes go one way round s2, s3 and s4. The other channels put the RDRs' entries all the way round.
    const topology = graph("2-3 3-4 4-2 1-2 2-5 3-6 4-7");
    for (const link of topology.links.slice(0, 3)) link.push({ cost: 1, reverseCost: 100 });
    const receivers = ["h5", "h6", "h7"];
    const others = [channel("a", "h6", ["h5"]), channel("b", "h7", ["h6"])];
    const { lab, pruned, hops } = await start(context, topology, [channel("c", "h1", receivers), ...others]);
    const seen = watchFilters(lab);
    // The reports are held back, so that the loop can be seen to run its course.
    const { dispatcher } = lab.controller.term;
    const handle = dispatcher.handle.bind(dispatcher);
    const held = [];
    dispatcher.handle = (punt) => (punt.reason === PUNT.falsePositive ? held.push(punt) : handle(punt));
    await lab.do({ send: { channel: "c" } });
    await until("the TTL to run out", () => lab.controller.counts().packetIns.ttl_expired > 0);
    expect(seen.filter(({ hop }) => hop === "s4>s2").length).toBeGreaterThan(80);
    await until("the duplicates and a report", () => lab.sends()[0].duplicates > 200 && held.length > 0);
    handle(held[0]);
    expect(await pruned()).toMatchObject([{ switch: "s4" }]);
    await lab.finish();
    hops();
    await expectDelivery(lab, "c", receivers, { count: 1 });
    expect(hops()).toEqual(["s1>s2", "s2>s3", "s2>s5", "s3>s4", "s3>s6", "s4>s7"]);
    await expectDelivery(lab, "a", ["h5"]);
  });
});
