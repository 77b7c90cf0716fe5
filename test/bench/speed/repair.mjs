import assert from "node:assert/strict";
import { packageFile } from "../../../dist/common/package-files.js";
import { loadTopology } from "../../../dist/topo/load.js";
import { compare, elapsedMs, median, note } from "./figures.mjs";
import { noteWrites, startJoinedLab, startTwin } from "./twin.mjs";
import { randomChannels, SCHEMES } from "./workload.mjs";

const TOPOLOGY = packageFile("samples/abilene.yaml");
const [CHANNELS, RECEIVERS] = [1000, 3];
const [WARM_UPS, RUNS] = [1, 5];

/** Fails one link, and times the repair from the moment at which the controller says that the link is down. */
async function repairOf(lab, takeRounds, { a, b }) {
  const crosses = ([from, to]) => (from === a && to === b) || (from === b && to === a);
  const affected = lab.controller.channels().filter(({ tree }) => tree.some(crosses));
  const plans = () => lab.controller.counts().work.plans;
  const plansBefore = plans();
  const changed = [];
  let detectedMs;
  let rounds;
  const events = lab.events$.subscribe((event) => {
    if (event.type === "link") detectedMs ??= performance.now();
    if (event.type !== "channel") return;
    rounds ??= takeRounds();
    changed.push(event.channel);
  });
  lab.network.failLink(a, b);
  await lab.settled({ drained: true });
  events.unsubscribe();
  assert.deepEqual(changed.sort(), affected.map(({ name }) => name).sort(), "the channels that were changed");
  return {
    rounds,
    ms: rounds.at(-1).acknowledgedMs - detectedMs,
    affected: affected.length,
    planned: plans() - plansBefore,
    updates: rounds.flatMap(({ writes }) => writes.flatMap(({ updates }) => updates)).length,
  };
}

async function measure(scheme) {
  const { topology } = loadTopology(TOPOLOGY);
  const lab = await startJoinedLab(TOPOLOGY, scheme, randomChannels(topology, CHANNELS, RECEIVERS));
  const twin = await startTwin(lab);
  const takeRounds = noteWrites(lab);
  const repairs = [];
  for (const link of topology.links.slice(0, WARM_UPS + RUNS)) {
    const repair = await repairOf(lab, takeRounds, link);
    repairs.push({ ...repair, bareMs: await elapsedMs(twin.prepare(repair.rounds)) });
    lab.network.restoreLink(link.a, link.b);
    await lab.settled({ drained: true });
    await twin.prepare(takeRounds())();
  }
  const all = (field) => repairs.slice(WARM_UPS).map((repair) => repair[field]);
  compare(scheme, "ms", all("ms"), "its writes alone", all("bareMs"), { atMost: 2 });
  const [affected, planned, updates] = ["affected", "planned", "updates"].map((field) => median(all(field)));
  note(`  ${affected} channels crossed the link, and only those changed: ${planned} plans, ${updates} updates`);
  await Promise.all([lab.close(), twin.close()]);
}

export async function repair() {
  for (const scheme of SCHEMES) await measure(scheme);
}
