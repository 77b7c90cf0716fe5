import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { packageFile } from "../../../dist/common/package-files.js";
import { loadTopology } from "../../../dist/topo/load.js";
import { compare, elapsedMs, median, note } from "./figures.mjs";
import { noteWrites, startJoinedLab, startTwin } from "./twin.mjs";
import { randomChannels, SCHEMES } from "./workload.mjs";

const TOPOLOGY = packageFile("samples/abilene.yaml");
const [CHANNELS, RECEIVERS] = [1000, 3];
const WARM_UPS = 2;
const LAST_PROBES_MS = 30;

/**
 * Fails one link, and times the repair from the moment at which the controller takes the link for down.
 * With `atOnce` it is told so, and gets no time to suspect the link first.
 */
async function repairOf(lab, takeRounds, link, atOnce) {
  const { a, b } = link;
  const crosses = ([from, to]) => (from === a && to === b) || (from === b && to === a);
  const affected = lab.controller.channels().filter(({ tree }) => tree.some(crosses));
  const before = lab.controller.counts().work;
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
  if (atOnce) {
    detectedMs = performance.now();
    lab.controller.term.planning.view.setLink(link, false);
  }
  await lab.settled({ drained: true });
  events.unsubscribe();
  assert.deepEqual(changed.sort(), affected.map(({ name }) => name).sort(), "the channels that were changed");
  const { plans, preparedRepairs = 0 } = lab.controller.counts().work;
  return {
    rounds,
    ms: rounds.at(-1).acknowledgedMs - detectedMs,
    affected: affected.length,
    planned: plans - before.plans,
    prepared: preparedRepairs - (before.preparedRepairs ?? 0),
    updates: rounds.flatMap(({ writes }) => writes.flatMap(({ updates }) => updates)).length,
  };
}

/** The lab shares the machine with its twin, and one round of its probes takes about as long as the writes. */
async function withoutProbes(lab, work) {
  const { fleet } = lab.controller.term;
  fleet.isBackedUp = () => true;
  await sleep(LAST_PROBES_MS);
  const result = await work();
  delete fleet.isBackedUp;
  return result;
}

async function measure(scheme) {
  const channels = randomChannels(loadTopology(TOPOLOGY).topology, CHANNELS, RECEIVERS);
  const lab = await startJoinedLab(TOPOLOGY, scheme, channels, { drainTime: "100ms" });
  const twin = await startTwin(lab);
  const takeRounds = noteWrites(lab);
  const failAndRestore = async (link, atOnce) => {
    const repair = await repairOf(lab, takeRounds, link, atOnce);
    const bareMs = await withoutProbes(lab, () => elapsedMs(twin.prepare(repair.rounds)));
    lab.network.restoreLink(link.a, link.b);
    await lab.settled({ drained: true });
    await twin.prepare(takeRounds())();
    return { ...repair, bareMs };
  };
  const { links } = lab.scenario.topology;
  for (const link of links.slice(0, WARM_UPS)) await failAndRestore(link, false);
  const [probed, told] = [[], []];
  for (const link of links) {
    probed.push(await failAndRestore(link, false));
    told.push(await failAndRestore(link, true));
  }
  const all = (field, repairs = probed) => repairs.map((repair) => repair[field]);
  compare(scheme, "ms", all("ms"), "its writes alone", all("bareMs"), { atMost: 2 });
  const [affected, planned, prepared, updates] = ["affected", "planned", "prepared", "updates"].map((field) =>
    median(all(field)),
  );
  note(
    `  ${affected} channels crossed the link, and only those changed: ${updates} updates, ${planned} plans, ${prepared} of them made before the verdict`,
  );
  compare("  with nothing prepared", "ms", all("ms", told), "its writes alone", all("bareMs", told));
  await Promise.all([lab.close(), twin.close()]);
}

export async function repair() {
  for (const scheme of SCHEMES) await measure(scheme);
}
