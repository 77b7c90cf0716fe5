import { describe, expect, test } from "vitest";
import { plan } from "../../controller/offline-plan.js";
import { channel, tablesOn } from "../support/controller.js";
import { expectDelivery, graph, SWITCH_KINDS, startLab } from "../support/lab.js";

//  1 - 2 - 3 - 4 - 5 - 6     Receivers at 6, 7 and 8. The tree branches at 3 and at 5.
//          |       |
//          8       7
const topology = graph("1-2 2-3 3-4 4-5 5-6 5-7 3-8");
const receivers = ["h6", "h7", "h8"];
const PER_CHANNEL = ["channel", "dom_rdr", "bpm_mft", "xcast_state", "dom_graft", "dom_block", "dom_mute"];

describe.for(SWITCH_KINDS)("on %s switches", (switchKind) => {
  test.for([
    ["ssm", 1, "s1 s2 s3 s4 s5 s6 s7 s8"],
    ["dom", 1, "s1 s6 s7 s8"],
    ["frm", 1, "s1 s6 s7 s8"],
    ["bpm", 1, "s1 s3 s5 s6 s7 s8"],
    ["xcast", 1, "s1 s3 s5 s6 s7 s8"],
    ["xcast", 2, "s1 s3 s6 s7 s8"],
    ["xcast", 3, "s1 s6 s7 s8"],
  ])("%s with delta %i holds the channel on %s only", async ([scheme, delta, holders], context) => {
    const lab = await startLab(
      context,
      { topology, scheme, options: { delta }, channels: [channel("c", "h1", receivers)] },
      { switchKind },
    );
    await expectDelivery(lab, "c", receivers);
    const state = await lab.finish();
    const found = [];
    for (const name of Object.keys(state)) {
      if ((await tablesOn(lab, name)).some((table) => PER_CHANNEL.includes(table))) found.push(name);
    }
    expect(found.join(" ")).toBe(holders);
    const planned = await plan(lab.scenario);
    expect(planned.state).toEqual(state);
    expect(planned.channels[0].stateNodes.toSorted()).toEqual(found);

    await lab.do(...receivers.map((host) => ({ leave: { channel: "c", host } })));
    await expectDelivery(lab, "c", []);
    expect(Object.values(await lab.finish())).toEqual(Array(8).fill({ perChannel: 0, shared: 0 }));
  });
});
