import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { seededRandom } from "../../common/random.js";
import { until } from "../../common/until.js";
import { Contingency } from "../../controller/contingency.js";
import { planOffline } from "../../controller/offline-plan.js";
import { leastChange, quickChange } from "../../controller/reconcile/plan-change.js";
import { Routes, routesOwner } from "../../controller/view/routes.js";
import { scenarioFrom } from "../../lab/scenario/load.js";
import { expectFreshPlan, oneOfEach, pick, sample } from "../support/controller.js";
import { expectDelivery, graph, SCHEMES, SWITCH_KINDS, startLab } from "../support/lab.js";

const MESH = "1-2 2-3 3-4 4-5 5-6 6-7 7-8 8-1 2-6 3-9 9-7 4-10 10-8 5-11 5-6";

function randomScenario(random) {
  const legacy = random() < 0.5 ? { s9: { legacy: true }, s2: { legacy: true } } : {};
  const topology = graph(MESH, { s6: { stateCapacity: 3 }, s3: { stateCapacity: 3 }, ...legacy });
  const channels = Array.from({ length: 25 }, (_, n) => {
    const [source, ...receivers] = sample(random, ["h1", "h4", "h5", "h7", "h8", "h10", "h11"], 2 + (n % 4));
    return { name: `c${n}`, source, receivers, group: `232.1.1.${n + 1}`, scheme: pick(random, [...SCHEMES, "xcast"]) };
  });
  const options = { delta: pick(random, [1, 2]), placement: pick(random, ["minstate", "minstate-distributed"]) };
  return scenarioFrom({ version: 1, topology, channels, options });
}

/** Fails links with no switch behind them. Between the suspicion and the verdict, hosts and schemes change. */
async function repaired(seed, suspects) {
  const random = seededRandom(seed);
  const scenario = randomScenario(random);
  const planning = await planOffline(scenario);
  const { view, book, desired, membership } = planning;
  const routes = new Routes(view);
  const contingency = new Contingency(planning, routes);
  const events = [];
  planning.reporter.events$.subscribe(({ message }) => events.push(message));
  const endPass = (drafts) => {
    book.planDirty(drafts);
    book.commit();
    for (const planner of planning.planners.values()) planner.passWritten?.();
  };
  const churn = () => {
    const { source, group } = pick(random, scenario.channels);
    if (random() < 0.2) {
      const channel = pick(random, planning.channels());
      planning.choice.set(channel.key, pick(random, SCHEMES));
      planning.touch(channel);
    }
    const { name, ip } = pick(random, scenario.topology.hosts);
    membership.apply(name, ip, { type: pick(random, ["allow", "block"]), group, sources: [view.host(source).ip] }, 0);
  };
  for (const [name, placements] of routes.ofEverySwitch()) desired.set(routesOwner(name), placements);
  endPass();
  for (let failure = 0; failure < 2; failure++) {
    const up = scenario.topology.links.filter((link) => view.isUp(link));
    const suspected = sample(random, up, pick(random, [1, 1, 2]));
    const lost = random() < 0.8 ? suspected : [pick(random, up)];
    let work;
    const forecasts = view.forecasts$.subscribe((forecast) => {
      work = contingency.prepareFor(forecast);
    });
    if (suspects) view.suspect(suspected);
    forecasts.unsubscribe();
    await work;
    for (let n = 0; n < 6; n++) churn();
    endPass();
    for (let n = 0; n < 6; n++) churn();
    for (const link of lost) view.setLink(link, false);
    const prepared = contingency.take();
    if (prepared) for (const change of prepared.routes.values()) desired.apply(change);
    else for (const [name, placements] of routes.ofEverySwitch()) desired.set(routesOwner(name), placements);
    book.touchCrossing(lost);
    endPass(prepared?.drafts);
  }
  planning.close();
  const wanted = (ledger) => [...ledger.slots()].map(({ key, wanted, owners }) => `${key} ${wanted.value} ${owners}`);
  return {
    events,
    state: [...desired.ledgers.values()].map((ledger) => wanted(ledger).sort()),
    channels: planning
      .channels()
      .map((channel) => planning.statusOf(channel))
      .map((status) => ({ ...status, receivers: status.receivers.toSorted() })),
    prepared: planning.reporter.counts().work.preparedRepairs ?? 0,
  };
}

test("a repair that was prepared is the one that would have been planned, whatever happened in between", async () => {
  let prepared = 0;
  for (let seed = 1; seed <= 60; seed++) {
    const [ahead, after] = [await repaired(seed, true), await repaired(seed, false)];
    expect({ ...ahead, prepared: 0 }, `seed ${seed}`).toEqual(after);
    prepared += ahead.prepared;
  }
  expect(prepared).toBeGreaterThan(100);
});

test("a change of plan leads from the one to the other, and the least one adds nothing that it removes", () => {
  const placement = fc.record({
    switch: fc.constantFrom("s1", "s2"),
    rule: fc.record({ key: fc.constantFrom("a", "b"), value: fc.constantFrom("1", "2") }),
  });
  const texts = (placements) => placements.map(({ switch: name, rule }) => name + rule.key + rule.value).sort();
  const property = fc.property(fc.array(placement), fc.array(placement), (from, to) => {
    const least = leastChange("owner", from, to);
    for (const { added, removed } of [least, quickChange("owner", from, to)])
      expect(texts([...from, ...added])).toEqual(texts([...to, ...removed]));
    expect(texts(least.added).filter((text) => texts(least.removed).includes(text))).toEqual([]);
  });
  fc.assert(property, { seed: 1 });
});

describe.for(SWITCH_KINDS)("on %s switches", (switchKind) => {
  const ring = { topology: graph("1-2 2-3 1-4 4-5 5-3"), channels: oneOfEach("h1", ["h2", "h3"]) };

  test("every scheme's repair is prepared while the probes go unanswered, and it delivers", async (context) => {
    const lab = await startLab(context, ring, { switchKind });
    const prepared = () => lab.controller.counts().work.preparedRepairs ?? 0;
    // A starved machine may reach the verdict first.
    await until("a repair that was prepared in full", async () => {
      await lab.do({ restore: ["s2", "s3"] });
      await lab.settled({ drained: true });
      const before = prepared();
      await lab.do({ fail: ["s2", "s3"] });
      return prepared() - before === SCHEMES.length;
    });
    for (const scheme of SCHEMES) await expectDelivery(lab, scheme, ["h2", "h3"]);
    await expectFreshPlan(lab);
  });

  test("a link that answers again before the verdict costs no write", async (context) => {
    const lab = await startLab(context, { ...ring, options: { detectionTime: "2s" } }, { switchKind });
    await lab.settled({ drained: true });
    const before = lab.controller.counts();
    const forecasts = [];
    lab.controller.term.planning.view.forecasts$.subscribe((forecast) => {
      forecasts.push(forecast?.lost.map(({ a, b }) => `${a}-${b}`));
      lab.network.restoreLink("s2", "s3");
    });
    lab.network.failLink("s2", "s3");
    await until("the suspicion to be withdrawn", () => forecasts.length > 1);
    await lab.settled({ drained: true });
    expect(forecasts.slice(0, 2)).toEqual([["s2-s3"], undefined]);
    expect(lab.controller.counts().writes).toEqual(before.writes);
    for (const scheme of SCHEMES) await expectDelivery(lab, scheme, ["h2", "h3"]);
  });
});
