import { expect, test } from "vitest";
import { runIslandExperiment } from "../../lab/experiments/island.js";
import { runIslandRadioExperiment } from "../../lab/experiments/island-radio.js";
import { runIslandRecoveryExperiment } from "../../lab/experiments/island-recovery.js";

const QUIET = { runs: 1, warmUpMs: 45_000, durationMs: 2000, killedShares: [0] };

test("DIM's control traffic for each host stays flat as the session grows", () => {
  const [small, large] = runIslandExperiment({ ...QUIET, hostCounts: [200, 600], schemes: ["dim measured"] });
  expect([small.deliveryRatio, large.deliveryRatio]).toEqual([1, 1]);
  for (const field of ["controlSent", "controlReceived", "controlBytesSent"])
    expect(large[field] / small[field]).toBeLessThan(1.3);
});

test("both ways of choosing bridges beat leader-to-leader bridges", () => {
  const schemes = ["dim leaders", "dim measured", "dim cnc"];
  const rows = runIslandExperiment({ ...QUIET, runs: 2, warmUpMs: 70_000, hostCounts: [80], schemes });
  const [leaders, ...chosen] = schemes.map((name) =>
    rows.filter(({ scheme }) => scheme === name).reduce((sum, row) => sum + row.meanDelayMs, 0),
  );
  for (const delay of chosen) expect(delay).toBeLessThan(leaders);
  for (const row of rows) expect(row.meanDelayMs).toBeGreaterThanOrEqual(row.unicastDelayMs);
});

test("a seed gives the same rows again", () => {
  const run = (seed) =>
    runIslandExperiment({ ...QUIET, hostCounts: [20], schemes: ["cim", "dim cnc"], killedShares: [0.2] }, seed);
  expect(run(3)).toEqual(run(3));
  expect(run(3)[0].meanDelayMs).not.toBe(run(4)[0].meanDelayMs);
});

test("over AODV both schemes deliver, and DIM's islands save transmissions", () => {
  const [cim, dim] = runIslandRadioExperiment({ nodeCounts: [20], runs: 1, warmUpMs: 20_000, durationMs: 5000 });
  for (const row of [cim, dim]) expect(row.deliveryRatio).toBeGreaterThan(0.9);
  expect(cim.dataTransmissions).toBeGreaterThanOrEqual(1);
  expect(dim.dataTransmissions).toBeLessThan(1);
  expect(dim.energyMillijoules).toBeLessThan(cim.energyMillijoules);
});

test("delivery resumes after the loss of each role, a partition and a restart of the server", () => {
  const rows = runIslandRecoveryExperiment({ runs: 1 }, 2);
  expect(rows).toHaveLength(17);
  for (const row of rows) {
    expect(row).toMatchObject({ hasRecovered: true, duplicates: 0 });
    expect(row.outageMs, `${row.scheme} ${row.event}`).toBeLessThanOrEqual(
      /killed|partition/.test(row.event) ? 7000 : 0,
    );
  }
});
