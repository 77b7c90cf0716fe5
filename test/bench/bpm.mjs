// Prints the figures in docs/bpm.md. Usage: node test/bench/bpm.mjs [embedded|bmv2]
import { setTimeout as sleep } from "node:timers/promises";
import { BpmAgent } from "../../dist/agents/bpm/agent.js";
import { realClock } from "../../dist/agents/runtime/clock.js";
import { packageFile } from "../../dist/common/package-files.js";
import { until } from "../../dist/common/until.js";
import { Lab } from "../../dist/lab/lab.js";
import { loadScenario, parseStep, scenarioFrom } from "../../dist/lab/scenario/load.js";

const switchKind = process.argv[2] ?? "embedded";
const RUNS = 5;
const STREAM = { stream: { channel: "news", rate: 200 } };

async function withLab(scenario, work) {
  const lab = await Lab.start(scenario, { switchKind });
  try {
    return await work(lab, (step) => lab.play(parseStep(step, lab.scenario)));
  } finally {
    await lab.close();
  }
}

function summary(values) {
  const sorted = values.toSorted((a, b) => a - b).map(Math.round);
  return `${sorted[sorted.length >> 1]} (${sorted[0]}–${sorted.at(-1)})`;
}

async function joinsAndMoves(lab, play) {
  const [waits, gaps, losses] = [[], [], []];
  let duplicates = 0;
  const calm = async (...steps) => {
    for (const step of steps) await play(step);
    await lab.settled({ drained: true });
  };
  for (let run = 0; run < RUNS; run++) {
    await calm(STREAM, { wait: "200ms" });
    let firstMs;
    const listening = lab.network.host("carla").datagrams$.subscribe(() => {
      firstMs ??= performance.now();
    });
    const joinedMs = performance.now();
    await calm({ join: { channel: "news", host: "carla" } }, { wait: "200ms" });
    listening.unsubscribe();
    waits.push(firstMs - joinedMs);
    duplicates += (await play({ stop: "news" })).duplicates;
    await calm({ leave: { channel: "news", host: "carla" } });
    await calm(STREAM, { wait: "200ms" }, { move: { host: "ben", to: "south" } }, { wait: "200ms" });
    const report = await play({ stop: "news" });
    gaps.push(report.longestGapMs.ben);
    losses.push(report.sent - report.received.ben);
    duplicates += report.duplicates;
    await calm({ move: { host: "ben", to: "hills" } });
  }
  return [summary(waits), summary(gaps), summary(losses), duplicates];
}

/** Over 40 refresh intervals, so that it includes the refreshes that the controller checks again. */
async function packetIns(lab) {
  const [source, ...receivers] = lab.scenario.topology.hosts;
  const channel = { source: source.ip, group: lab.scenario.channels[0].group };
  const agents = [];
  for (const { name } of receivers) {
    agents.push(new BpmAgent({ clock: realClock, transport: lab.network.host(name).ports.open(0), ...channel }));
    await until("a join", () => agents.at(-1).status?.state === "joined");
  }
  await sleep(3000);
  const before = lab.controller.counts().packetIns.local;
  await sleep(20_000);
  for (const agent of agents) agent.stop();
  const { lbrs, members } = lab.controller.inspect().bpm;
  return [lab.controller.counts().packetIns.local - before, lbrs.join(" ") || "none", members.length];
}

const { scenario: sample } = loadScenario(packageFile("samples/bpm.yaml"));
console.log("| fastJoin | join to first datagram, ms | gap in a move, ms | lost in a move | duplicates |");
for (const fastJoin of [true, false]) {
  const row = await withLab({ ...sample, options: { ...sample.options, fastJoin } }, joinsAndMoves);
  console.log(`| ${[fastJoin, ...row].join(" | ")} |`);
}

const { switches, links } = loadScenario(packageFile("samples/failover.yaml")).scenario.topology;
const topology = {
  switches: Object.fromEntries(switches.map(({ name }) => [name, {}])),
  hosts: Object.fromEntries(Array.from({ length: 51 }, (_, n) => [`h${n}`, { switch: `s${n % switches.length}` }])),
  links: links.map(({ a, b }) => [a, b]),
};
const channels = [{ name: "news", source: "h0", group: "232.1.1.1" }];
console.log("\n| lbrThreshold | packet-ins in 20 s | LBRs | members at the end |");
for (const lbrThreshold of [1000, 50]) {
  const options = { refreshInterval: "500ms", lbrThreshold };
  const row = await withLab(scenarioFrom({ version: 1, scheme: "bpm", topology, channels, options }), packetIns);
  console.log(`| ${[lbrThreshold, ...row].join(" | ")} |`);
}
