import { expect, test } from "vitest";
import { P4castError } from "../../common/errors.js";
import { WrongDelivery } from "../../lab/compare/bench.js";
import { compare } from "../../lab/compare/compare.js";
import { comparisonJson } from "../../lab/compare/report/json.js";
import { testbedFrom } from "../../lab/compare/testbed.js";
import { experimentsNamed } from "../../lab/compare/topics/list.js";
import { loadTopology } from "../../topo/load.js";

const QUICK = { name: "test", seed: 1, full: false, runs: 2 };

async function conduct(name, source, options = {}) {
  const testbed = testbedFrom(loadTopology(source).topology);
  const { results } = await compare({ ...QUICK, testbed, experiments: experimentsNamed([name]), ...options });
  const [{ problem, plots, samples }] = results;
  expect(problem).toBeUndefined();
  return {
    samples,
    claims: plots.flatMap(({ claims }) => claims),
    verdicts: plots.flatMap(({ claims }) => claims.map(({ verdict }) => verdict)),
    values: (series, key) => samples.filter((each) => each.series === series).map(({ values }) => values[key]),
  };
}

test("state: the verdicts depend on the network", async () => {
  const line = await conduct("state", "linear,12", { runs: 3 });
  expect(line.verdicts).toEqual(["supported", "supported", "supported"]);
  expect(line.values("dom", "channelStates")).toEqual(line.values("BIER", "channelStates"));
  const single = await conduct("state", "single,4");
  expect(single.verdicts).toEqual(["inconclusive", "inconclusive", "untested"]);
});

test("overhead: the headers on the links have the sizes of their formats", async () => {
  const { values } = await conduct("overhead", "linear,4");
  // In a line, each Xcast packet lists one state node.
  for (const [series, bytes] of Object.entries({ ssm: 0, dom: 48, frm: 48, bpm: 8, xcast: 20, BIER: 44 }))
    expect([...new Set(values(series, "headerBytes"))], series).toEqual([bytes]);
});

test("bloom: the filter's rate is near the formula's", async () => {
  const { values } = await conduct("bloom", "single,2");
  const expected = values("formula", "rate");
  for (const [at, rate] of values("p4cast's filter", "rate").entries())
    expect(Math.abs(Math.log2(rate / expected[at]))).toBeLessThan(1.5);
});

test("false-positives: a network too small to have any does not bear pruning out", async () => {
  expect((await conduct("false-positives", "ring,4")).verdicts).toEqual(["untested"]);
});

test("legacy: ssm loses receivers where the others tunnel", async () => {
  const { values, verdicts } = await conduct("legacy", "tree,3,2");
  expect(Math.min(...values("ssm", "servedPercent"))).toBeLessThan(100);
  expect(verdicts.slice(0, 2)).toEqual(["supported", "supported"]);
});

test("signalling: LBRs answer the refreshes, and the controller gets the joins", async () => {
  const { samples, values } = await conduct("signalling", "ring,4");
  const receivers = samples.filter(({ series }) => series === "bpm").map(({ x }) => x);
  // A query, a join and three refreshes.
  expect(values("bpm", "requests")).toEqual(receivers.map((count) => 5 * count));
  for (const [at, requests] of values("bpm with LBRs", "requests").entries()) {
    expect(requests).toBeGreaterThanOrEqual(receivers[at]);
    expect(requests).toBeLessThan(5 * receivers[at]);
  }
});

test("join: between two switches, both models take the link's round trip", async () => {
  const { samples, values } = await conduct("join", "linear,2");
  expect([values("NBM", "latencyMs"), values("bpm, paper's model", "latencyMs")].flat()).toEqual([20, 20, 20, 20]);
  const measured = samples.filter(({ series }) => /^bpm($|, on a machine)/.test(series));
  expect(measured.map(({ values }) => values.latencyMs >= 10)).toEqual([true, true]);
});

test.for([
  ["placement", "tree,2,3"],
  ["islands", "single,2"],
  ["islands-radio", "single,2"],
  ["aodv", "single,2"],
])("%s gives data for each of its claims", async ([name, source]) => {
  const { verdicts } = await conduct(name, source, { runs: 1 });
  expect(verdicts.length).toBeGreaterThan(3);
  expect(verdicts).not.toContain("untested");
});

test("a seed fixes the samples, and another seed gives others", async () => {
  const samplesOf = async (seed) => (await conduct("legacy", "waxman,16", { seed })).samples;
  expect(await samplesOf(7)).toEqual(await samplesOf(7));
  expect(await samplesOf(8)).not.toEqual(await samplesOf(7));
});

test("an experiment that fails does not cost the others their results", async () => {
  const [legacy] = experimentsNamed(["legacy"]);
  const failing = (error) => ({ ...legacy, samples: () => Promise.reject(error) });
  const experiments = [failing(new WrongDelivery("lost")), failing(new P4castError("timeout", "late")), legacy];
  const comparison = await compare({ ...QUICK, testbed: testbedFrom(loadTopology("ring,4").topology), experiments });
  expect(comparison.results.map(({ problem, plots }) => [problem?.kind, plots.length])).toEqual([
    ["wrong-delivery", 0],
    ["failed", 0],
    [undefined, 2],
  ]);
  expect(comparisonJson(comparison, [])).toMatchObject({ ok: false });
});
