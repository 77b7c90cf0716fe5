import { describe, expect, test } from "vitest";
import { seededRandom } from "../../common/random.js";
import { channel, expectFreshPlan, pick } from "../support/controller.js";
import { ABILENE, expectDelivery, graph, SCHEMES, SWITCH_KINDS, startLab } from "../support/lab.js";

const STEADY = ["h3", "h4"];
const OTHERS = ["h1", "h2", "h5", "h6", "h7", "h8", "h9", "h10"];

function expectUnbroken({ sent, received, duplicates, unwanted }, hosts) {
  expect(sent).toBeGreaterThan(10);
  expect({ counts: hosts.map((host) => received[host]), duplicates, unwanted }).toEqual({
    counts: hosts.map(() => sent),
    duplicates: 0,
    unwanted: 0,
  });
}

describe.for(SWITCH_KINDS)("on %s switches", (switchKind) => {
  const rate = switchKind === "bmv2" ? 200 : 1000;
  // A starved BMv2 can hold a packet for longer than the default allows.
  const options = { delta: 2, maxPerFilter: 3, drainTime: switchKind === "bmv2" ? "1s" : "250ms" };

  test.for(SCHEMES)(
    "%s: steady receivers lose and duplicate nothing through 200 joins and leaves",
    async (scheme, context) => {
      const lab = await startLab(
        context,
        { topology: ABILENE, scheme, options, channels: [channel("c", "h0", STEADY)] },
        { switchKind },
      );
      const random = seededRandom(7);
      const members = new Set();
      await lab.do({ stream: { channel: "c", rate } });
      for (let event = 0; event < 200; event++) {
        const host = pick(random, OTHERS);
        await lab.do({ [members.delete(host) || !members.add(host) ? "leave" : "join"]: { channel: "c", host } });
      }
      expectUnbroken(await lab.do({ stop: "c" }), STEADY);
      await expectDelivery(lab, "c", [...STEADY, ...members]);
      await expectFreshPlan(lab);
    },
  );

  test("a stream does not notice its channel change between any two schemes", async (context) => {
    const receivers = ["h3", "h4", "h7", "h9"];
    const lab = await startLab(
      context,
      { topology: ABILENE, options, channels: [channel("c", "h0", receivers)] },
      { switchKind },
    );
    await lab.do({ stream: { channel: "c", rate } });
    for (const from of SCHEMES) {
      for (const to of SCHEMES) await lab.do({ scheme: { channel: "c", to: from } }, { scheme: { channel: "c", to } });
    }
    expectUnbroken(await lab.do({ stop: "c" }), receivers);
    await expectFreshPlan(lab);
  });

  test.for(SCHEMES)(
    "%s: a receiver that moves is served again, and the others notice nothing",
    async (scheme, context) => {
      const file = { topology: ABILENE, scheme, options, channels: [channel("c", "h0", [...STEADY, "h5"])] };
      const lab = await startLab(context, file, { switchKind });
      // The mover itself can meet a packet at its old place and again at its new one.
      let atSteadyHosts = 0;
      for (const host of STEADY) lab.network.host(host).datagrams$.subscribe(() => atSteadyHosts++);
      await lab.do({ stream: { channel: "c", rate } });
      for (const to of ["s1", "s6", "s0", "s3", "s9", "s5", "s9", "s5", "s8"])
        await lab.do({ move: { host: "h5", to } }, { wait: "10ms" });
      const { sent, received, unwanted } = await lab.do({ stop: "c" });
      expect([received.h3, received.h4, atSteadyHosts, unwanted]).toEqual([sent, sent, 2 * sent, 0]);
      await expectDelivery(lab, "c", [...STEADY, "h5"]);
      await lab.do({ move: { host: "h0", to: "s7" } });
      await expectDelivery(lab, "c", [...STEADY, "h5"]);
      await expectFreshPlan(lab);
    },
  );
});

test.for(SCHEMES)("%s: packets that are on slow links during a change still arrive, once", async (scheme, context) => {
  const topology = graph("1-2 2-3 3-4 4-5 2-6 3-7 4-8 4-9");
  for (const link of topology.links) link.push({ delay: "15ms" });
  const lab = await startLab(context, {
    topology,
    scheme,
    options: { delta: 2 },
    channels: [channel("c", "h1", ["h5"])],
  });
  const random = seededRandom(11);
  const members = new Set();
  await lab.do({ stream: { channel: "c", rate: 2000 } });
  for (let event = 0; event < 120; event++) {
    const host = pick(random, ["h2", "h3", "h4", "h6", "h7", "h8", "h9"]);
    await lab.do({ [members.delete(host) || !members.add(host) ? "leave" : "join"]: { channel: "c", host } });
  }
  expectUnbroken(await lab.do({ stop: "c" }), ["h5"]);
});
