import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { plan } from "../../controller/offline-plan.js";
import { scenarioFrom } from "../../lab/scenario/load.js";
import { runCli, scratchFolder } from "../support/cli.js";
import { graph } from "../support/lab.js";
import { channel, crossing, loadsIn, PLACEMENTS } from "./support.js";

function file(options, capacities = {}, more = []) {
  const { links, channels } = crossing(4);
  const switches = Object.fromEntries(
    Object.entries(capacities).map(([name, stateCapacity]) => [name, { stateCapacity }]),
  );
  return {
    version: 1,
    topology: graph(links, switches),
    scheme: "xcast",
    options: { delta: 2, ...options },
    channels: [...channels, ...more],
  };
}

function planCommand(scenario, ...flags) {
  const path = join(scratchFolder(), "scenario.json");
  writeFileSync(path, JSON.stringify(scenario));
  return runCli(["plan", path, ...flags]);
}

test.for(PLACEMENTS)("%s fits channels together that do not fit one after the other", async (placement) => {
  // The last channel can only be on s1, which the first four would rather have.
  const late = [5, 6].map((number) => channel(number, "h1", ["h10"]));
  const { channels, state } = await plan(scenarioFrom(file({ placement }, { s1: 2, s2: 4 }, late)));
  expect(channels.map(({ unserved }) => unserved)).toEqual(Array(6).fill({}));
  expect(loadsIn(state)).toMatchObject({ s1: 2, s2: 4 });
});

test.for(PLACEMENTS)("%s names the switches when nothing fits", async (placement) => {
  await expect(plan(scenarioFrom(file({ placement }, { s1: 1, s2: 2, s10: 1 })))).rejects.toThrow(
    /no Xcast placement fits.* switches (s[12] \(stateCapacity [12]\),? ){2}than/,
  );
  await expect(plan(scenarioFrom(file({ placement }, { s22: 0 })))).rejects.toThrow(
    /fits.* switch s22 \(stateCapacity 0\)/,
  );
});

test("plan exits with 2 and prints no plan when nothing fits, or δ is too large", async () => {
  const [full, wide] = await Promise.all([
    planCommand(file({}, { s22: 0 }), "--json"),
    planCommand(file({ delta: 9 })),
  ]);
  expect(full).toEqual({ status: 2, stdout: "", stderr: expect.stringContaining("s22") });
  expect(wide).toEqual({ status: 2, stdout: "", stderr: expect.stringMatching(/delta.*at most 8/) });
});

test("plan --json adds the bound under balancestate, with progress on standard error", async () => {
  const { status, stdout, stderr } = await planCommand(file({ placement: "balancestate" }), "--json");
  const { lowerBound, peak, state } = JSON.parse(stdout);
  expect([status, lowerBound, peak, Math.max(...Object.values(loadsIn(state)))]).toEqual([0, 2, 2, 2]);
  expect(stderr).toContain("relaxation");
  expect(await plan(scenarioFrom(file({})))).not.toHaveProperty("lowerBound");
});

test("plan --steps prints the operations, in an order that the seed picks and that changes no result", async () => {
  const scenario = file({ placement: "minstate-distributed" });
  const plans = await Promise.all([1, 1, 2, 3].map((seed) => plan(scenarioFrom(scenario), { steps: true, seed })));
  expect(plans[1].steps).toEqual(plans[0].steps);
  expect(new Set(plans.map(({ steps }) => JSON.stringify(steps))).size).toBeGreaterThan(1);
  expect(plans[2].channels).toEqual(plans[0].channels);
  const { stdout } = await planCommand(scenario, "--steps", "--seed", "2");
  expect(stdout.match(/(REMOVE|MOVE) s\d+/g)).toEqual(
    Object.values(plans[2].steps).flatMap((steps) => steps.map((step) => `${step.operation} ${step.switch}`)),
  );
  await expect(plan(scenarioFrom(file({ placement: "balancestate" })), { steps: true })).rejects.toThrow(
    "minstate-distributed",
  );
});
