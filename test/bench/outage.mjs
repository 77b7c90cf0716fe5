// The longest gap in a stream on Abilene when each link and each switch fails, and what its return costs.
// Usage: node test/bench/outage.mjs [embedded|bmv2]
import { fileURLToPath } from "node:url";
import { startLab } from "../../dist/index.js";
import { loadTopology } from "../../dist/topo/load.js";

const topology = fileURLToPath(new URL("../../samples/abilene.yaml", import.meta.url));
const { switches, links } = loadTopology(topology).topology;
const schemes = ["ssm", "dom", "bpm", "xcast"];
const receivers = ["h3", "h5", "h7", "h9"];
const channels = schemes.map((scheme, n) => ({
  name: scheme,
  scheme,
  source: "h0",
  group: `232.1.1.${n + 1}`,
  receivers,
}));
const lab = await startLab(
  { topology, channels, options: { delta: 2 } },
  { switchKind: process.argv[2] ?? "embedded" },
);

async function streamThrough(step, hosts) {
  for (const channel of schemes) await lab.play({ stream: { channel, rate: 100 } });
  for (const each of [{ wait: "50ms" }, step, { wait: "50ms" }]) await lab.play(each);
  const results = [];
  for (const channel of schemes) results.push(await lab.play({ stop: channel }));
  return results.flatMap(({ sent, received, duplicates, longestGapMs }) =>
    hosts.map((host, n) => ({
      gapMs: longestGapMs[host],
      lost: sent - received[host],
      duplicates: n === 0 ? duplicates : 0,
    })),
  );
}

const rows = {};
const failures = [
  ...links.map(({ a, b }) => ["link", [a, b]]),
  ...switches.slice(1).map(({ name }) => ["switch", name]),
];
for (const [kind, target] of failures) {
  const hosts = receivers.filter((host) => `s${host.slice(1)}` !== target);
  for (const verb of ["fail", "restore"]) {
    rows[`${verb} ${kind}`] = [...(rows[`${verb} ${kind}`] ?? []), ...(await streamThrough({ [verb]: target }, hosts))];
  }
}
await lab.close();

const summary = (samples) => {
  const gaps = samples
    .filter(({ lost }) => lost > 0)
    .map(({ gapMs }) => gapMs)
    .sort((a, b) => a - b);
  const total = (key) => samples.reduce((sum, sample) => sum + sample[key], 0);
  return {
    streams: samples.length,
    hit: gaps.length,
    medianGapMs: gaps[gaps.length >> 1],
    maxGapMs: gaps.at(-1),
    lost: total("lost"),
    duplicates: total("duplicates"),
  };
};
console.table(Object.fromEntries(Object.entries(rows).map(([name, samples]) => [name, summary(samples)])));
