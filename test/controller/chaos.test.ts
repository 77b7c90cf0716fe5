import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { expect, test } from "vitest";
import { seededRandom } from "../../common/random.js";
import { chaosScenario, failWrites, randomSteps } from "../support/chaos.js";
import { expectFreshPlan } from "../support/controller.js";
import { startLab } from "../support/lab.js";

async function play(lab, steps, faults, count) {
  faults.share = 0.05;
  for (let event = 0; event < count; event++) await lab.do(steps.next().value);
  faults.share = 0;
  await expectFreshPlan(lab);
  for (const { name } of lab.scenario.channels)
    expect(await lab.do({ send: { channel: name } })).toMatchObject({ ok: true });
}

test.for([
  ["embedded", 1],
  ["embedded", 2],
  ["bmv2", 3],
])(
  "on %s switches, random events and failed writes leave exactly a fresh plan (seed %i)",
  { timeout: 300_000 },
  async ([switchKind, seed], context) => {
    const lab = await startLab(context, chaosScenario, { switchKind, seed });
    const faults = failWrites(seededRandom(seed), 0);
    const steps = randomSteps(lab, seed, 0.25);
    for (let part = 0; part < 2; part++) await play(lab, steps, faults, 50);
    expect(faults.count).toBeGreaterThan(5);
  },
);

test("10,000 events leave a fresh plan, in flat memory", { timeout: 3_600_000 }, async (context) => {
  context.skip(!process.env.P4CAST_LONG, "set P4CAST_LONG=1: it takes minutes");
  setFlagsFromString("--expose-gc");
  const collectGarbage = runInNewContext("gc");
  const lab = await startLab(context, chaosScenario);
  const faults = failWrites(seededRandom(4), 0);
  const steps = randomSteps(lab, 4, 0.04);
  const heapsMb = [];
  for (let part = 0; part < 10; part++) {
    await play(lab, steps, faults, 1000);
    lab.events.length = 0;
    collectGarbage();
    heapsMb.push(Math.round(process.memoryUsage().heapUsed / 2 ** 20));
    console.log(`${part + 1},000 events, ${faults.count} failed writes: ${heapsMb.at(-1)} MiB of heap`);
  }
  expect(heapsMb.at(-1)).toBeLessThan(1.15 * heapsMb[2]);
});
