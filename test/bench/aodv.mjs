// Prints the table in docs/aodv.md. Usage: node test/bench/aodv.mjs [small|full]
import { AODV_EXPERIMENT_SIZES, runAodvExperiment } from "../../dist/lab/experiments/aodv.js";

const experiment = AODV_EXPERIMENT_SIZES[process.argv[2] ?? "small"];
if (!experiment) throw new Error("the size is small or full");

console.log("| nodes | scheme | delivered, % (range) | mean delay, ms | median delay, ms | overhead | floods |");
console.log(`|${" --- |".repeat(7)}`);
for (const nodes of experiment.nodeCounts) {
  const rows = runAodvExperiment({ ...experiment, nodeCounts: [nodes] });
  for (const scheme of new Set(rows.map((row) => row.scheme))) {
    const values = (field) => rows.filter((row) => row.scheme === scheme).map((row) => row[field]);
    const mean = (field) => values(field).reduce((sum, value) => sum + value) / experiment.runs;
    const percent = (ratio) => (100 * ratio).toFixed(1);
    const [least, most] = [Math.min, Math.max].map((pick) => percent(pick(...values("deliveryRatio"))));
    const others = ["meanDelayMs", "medianDelayMs", "overhead", "floods"].map((field) => mean(field).toFixed(1));
    console.log(
      `| ${[nodes, scheme, `${percent(mean("deliveryRatio"))} (${least}–${most})`, ...others].join(" | ")} |`,
    );
  }
}
