import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { Reporter } from "../../controller/events.js";
import { NetworkView } from "../../controller/view/network-view.js";
import { Prober } from "../../controller/view/prober.js";
import { scenarioFrom } from "../../lab/scenario/load.js";
import { graph } from "../support/lab.js";

const ROUND_MS = 50;

beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

function roundsUntil(condition) {
  let rounds = 0;
  for (; !condition() && rounds < 20; rounds++) vi.advanceTimersByTime(ROUND_MS);
  return rounds;
}

/** A triangle whose switches answer echoes and whose links carry nothing, at the moment when they are suspected. */
function suspectedTriangle() {
  const view = new NetworkView(scenarioFrom({ version: 1, topology: graph("1-2 2-3 3-1") }).topology);
  const counts = { probes: 0, echoes: 0 };
  const paths = {
    send: () => counts.probes++,
    echo: () => counts.echoes++,
    heardFrom: () => counts.echoes,
    isBackedUp: () => false,
  };
  const prober = new Prober(view, paths, new Reporter());
  prober.start(5 * ROUND_MS);
  roundsUntil(() => view.hasSuspects);
  const upLinks = () => view.topology.links.filter((link) => view.isUp(link)).map(({ a, b }) => `${a}-${b}`);
  return { view, prober, counts, upLinks };
}

test("a link is suspected two rounds before its verdict, and that round's probes wait for the repair", () => {
  const { view, counts, upLinks } = suspectedTriangle();
  counts.probes = 0;
  expect(roundsUntil(() => upLinks().length === 0)).toBe(2);
  expect([view.hasSuspects, counts.probes]).toEqual([false, 3]);
  vi.advanceTimersByTime(ROUND_MS / 2);
  expect(counts.probes).toBe(6);
});

test("a link that can no longer be probed is no longer suspected", () => {
  const { view } = suspectedTriangle();
  const forecasts = [];
  view.forecasts$.subscribe(({ lost }) => forecasts.push(lost.map(({ a, b }) => `${a}-${b}`)));
  for (const name of ["s1", "s2"]) view.setControlled(name, false);
  vi.advanceTimersByTime(ROUND_MS);
  expect(forecasts).toEqual([["s2-s3", "s3-s1"]]);
});

test("the links of a switch that is back just before their verdict start afresh, and can still fail", () => {
  const { prober, upLinks } = suspectedTriangle();
  vi.advanceTimersByTime(ROUND_MS);
  prober.switchIsBack("s1");
  vi.advanceTimersByTime(ROUND_MS);
  expect(upLinks()).toEqual(["s1-s2", "s3-s1"]);
  expect(roundsUntil(() => upLinks().length === 0)).toBe(5);
});
