// Prints the tables in docs/islands.md. Usage: node test/bench/islands.mjs wired|scale|radio|recovery [full|small] [HOSTS...]
import { ISLAND_EXPERIMENT_SIZES, runIslandExperiment } from "../../dist/lab/experiments/island.js";
import { ISLAND_RADIO_EXPERIMENT_SIZES, runIslandRadioExperiment } from "../../dist/lab/experiments/island-radio.js";
import { runIslandRecoveryExperiment } from "../../dist/lab/experiments/island-recovery.js";

const [name, size = "full", ...counts] = process.argv.slice(2);
const mean = (field, digits, scale = 1) => [
  field,
  (rows) => ((scale * rows.reduce((sum, row) => sum + row[field], 0)) / rows.length).toFixed(digits),
];
const delivery = [mean("deliveryRatio", 2, 100), mean("meanDelayMs", 1)];
const control = [
  mean("controlSent", 2),
  mean("controlBytesSent", 0),
  mean("controlReceived", 2),
  mean("busiestAgent", 0),
];
const stress = [mean("meanLinkStress", 2), mean("maxLinkStress", 1)];
const outage = (rows, share) =>
  rows.map((row) => row.outageMs).sort((a, b) => a - b)[Math.floor(share * (rows.length - 1))];

const TABLES = {
  wired: () => [
    runIslandExperiment({
      ...ISLAND_EXPERIMENT_SIZES[size],
      ...(counts.length > 0 && { hostCounts: counts.map(Number) }),
    }),
    ["hosts", "killedShare", "scheme"],
    [...delivery, mean("unicastDelayMs", 1), ...stress, ...control],
  ],
  scale: () => [runIslandExperiment(ISLAND_EXPERIMENT_SIZES.scale), ["hosts", "islands"], [...delivery, ...control]],
  radio: () => [
    runIslandRadioExperiment(ISLAND_RADIO_EXPERIMENT_SIZES[size]),
    ["nodes", "scheme"],
    [
      ...delivery,
      mean("medianDelayMs", 1),
      mean("dataTransmissions", 2),
      mean("overhead", 2),
      mean("energyMillijoules", 1),
    ],
  ],
  recovery: () => [
    runIslandRecoveryExperiment({ runs: size === "full" ? 10 : 2 }),
    ["scheme", "event"],
    [
      ["runs", (rows) => rows.length],
      ["recovered", (rows) => rows.filter((row) => row.hasRecovered).length],
      ["median outage, ms", (rows) => outage(rows, 0.5).toFixed(0)],
      ["longest, ms", (rows) => outage(rows, 1).toFixed(0)],
      mean("duplicates", 2),
    ],
  ],
};
if (!Object.hasOwn(TABLES, name) || !["small", "full"].includes(size)) {
  throw new Error(`name one of ${Object.keys(TABLES).join(", ")}, and then small or full`);
}

const [rows, keys, columns] = TABLES[name]();
const groups = new Map();
for (const row of rows) {
  const label = keys.map((key) => row[key]).join(" | ");
  groups.set(label, [...(groups.get(label) ?? []), row]);
}
console.log(`| ${[...keys, ...columns.map(([title]) => title)].join(" | ")} |`);
console.log(`|${" --- |".repeat(keys.length + columns.length)}`);
for (const [label, group] of groups)
  console.log(`| ${label} | ${columns.map(([, value]) => value(group)).join(" | ")} |`);
