import { describe, expect, test } from "vitest";
import { expectDelivery, graph, SWITCH_KINDS } from "../support/lab.js";
import { holdersOf, loopbackOf, startBpmLab } from "./support.js";

describe.each(SWITCH_KINDS)("on %s", (kind) => {
  test("entries stand at the source, the BPs and the ARs as members come and go, and a failed BP is repaired", async (context) => {
    // s3 branches toward s4 and s5. The way round it, through s6, is longer.
    const topology = graph("1-2 2-3 3-4 3-5 2-6 6-4 6-5");
    topology.links[4].push({ cost: 2 });
    const lab = await startBpmLab(context, kind, topology, { receivers: ["h4"], drainTime: "100ms" });
    const expectState = async (switches, hosts) => {
      await lab.settled({ drained: true });
      expect(await holdersOf(lab, "channel", "bpm_mft", "bpm_branch", "bpm_temporary")).toEqual(switches);
      await expectDelivery(lab, "news", hosts);
    };
    await expectState(["s1", "s4"], ["h4"]);

    await lab.do({ join: { channel: "news", host: "h5" } });
    await expectState(["s1", "s3", "s4", "s5"], ["h4", "h5"]);
    expect(lab.controller.channel("news").details.mst).toEqual([
      { switch: "s1", downstream: ["s3"] },
      { switch: "s3", downstream: ["s4", "s5"], upstream: "s1" },
      { switch: "s4", downstream: [], upstream: "s3", ancestor: "s1" },
      { switch: "s5", downstream: [], upstream: "s3", ancestor: "s1" },
    ]);
    const relayed = lab.wire.tunnelled.filter(({ from }) => from === "s2").slice(-5);
    expect(relayed.map(({ destination }) => destination)).toEqual(Array(5).fill(loopbackOf(lab, "s3")));

    await lab.do({ fail: "s3" });
    await expectState(["s1", "s4", "s5", "s6"], ["h4", "h5"]);
    await lab.do({ leave: { channel: "news", host: "h4" } });
    await expectState(["s1", "s5"], ["h5"]);
    await lab.do({ leave: { channel: "news", host: "h5" } });
    await expectState([], []);
  });
});
