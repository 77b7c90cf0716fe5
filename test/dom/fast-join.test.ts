import { describe, expect, test } from "vitest";
import { until } from "../../common/until.js";
import { channel, tablesOn } from "../support/controller.js";
import { contains, irdrOf, watchFilters } from "../support/filters.js";
import { graph, SWITCH_KINDS, startLab } from "../support/lab.js";

describe.for(SWITCH_KINDS)("on %s switches", (switchKind) => {
  /** h4 joins while a stream's packets are on the slow link from the source. Counts those without its bits. */
  async function joinMidStream(context, scheme, fastJoin) {
    const topology = graph("1-2 2-3 2-5 5-4");
    topology.links[0].push({ delay: "1500ms" });
    const lab = await startLab(
      context,
      { topology, scheme, options: { fastJoin }, channels: [channel("c", "h1", ["h3"])] },
      { switchKind },
    );
    const seen = watchFilters(lab);
    const got = [];
    lab.network.host("h4").datagrams$.subscribe(({ payload }) => got.push(payload.readUInt32BE(4)));
    await lab.do({ stream: { channel: "c", rate: 100 } });
    await until("packets to be under way", () => seen.length > 5);
    await lab.do({ join: { channel: "c", host: "h4" } });
    await lab.settled({ drained: true });
    const irdr = irdrOf(lab.scenario.topology.switches[3]);
    const firstWithBits = () =>
      seen.filter(({ hop }) => hop === "s1>s2").findIndex(({ filter }) => contains(filter, irdr));
    await until("the new filter", () => firstWithBits() >= 0);
    const { sent, received, duplicates } = await lab.do({ stop: "c" });
    expect({ steady: received.h3, duplicates }).toEqual({ steady: sent, duplicates: 0 });
    expect(got.toSorted((a, b) => a - b)).toEqual(got.map((_, n) => sent - got.length + n));
    expect(await tablesOn(lab, "s2")).not.toContain("dom_graft");
    return got.filter((sequence) => sequence < firstWithBits()).length;
  }

  test.concurrent.for(["dom", "frm"])(
    "%s: a newcomer gets packets whose filter left the source without it, with no gap or duplicate",
    async (scheme, context) => {
      expect(await joinMidStream(context, scheme, true)).toBeGreaterThan(0);
    },
  );

  test.concurrent("without fast join, it waits for the source's new filter", async (context) => {
    expect(await joinMidStream(context, "dom", false)).toBe(0);
  });
});
