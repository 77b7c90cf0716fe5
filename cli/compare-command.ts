import { join } from "node:path";
import { type Command, InvalidArgumentError } from "commander";
import { compare, SAMPLE_NETWORKS } from "../lab/compare/compare.js";
import { comparisonJson } from "../lab/compare/report/json.js";
import { describeProblem, VERDICT_WORDS } from "../lab/compare/report/wording.js";
import { PAGE_FILE, prepareFolder, writeReport } from "../lab/compare/report/write.js";
import type { Comparison } from "../lab/compare/results.js";
import { testbedFrom } from "../lab/compare/testbed.js";
import { EXPERIMENT_NAMES, experimentsNamed } from "../lab/compare/topics/list.js";
import { printable } from "../topo/input/place.js";
import { loadTopology } from "../topo/load.js";
import { EXIT } from "./exit-status.js";
import { columns } from "./output/columns.js";
import { printJson, seedOption, showProgress, showWarnings, wholeNumber } from "./shared-options.js";

const MOST_RUNS = 1000;

interface CompareFlags {
  readonly out: string;
  readonly topology?: string;
  readonly only?: readonly string[];
  readonly full?: boolean;
  readonly runs?: number;
  readonly seed: number;
  readonly json?: boolean;
}

function runCount(text: string): number {
  const runs = wholeNumber(text);
  if (runs >= 2 && runs <= MOST_RUNS) return runs;
  throw new InvalidArgumentError(`It must be from 2, the fewest that give a confidence interval, to ${MOST_RUNS}.`);
}

function describeVerdicts({ results }: Comparison): string {
  const rows = results.flatMap(({ experiment: { name }, plots, problem }) => {
    if (problem) return [[name, "no result", printable(describeProblem(problem))]];
    return plots.flatMap(({ claims }) => claims.map(({ verdict, text }) => [name, VERDICT_WORDS[verdict], text]));
  });
  return columns([["experiment", "verdict", "the paper's claim"], ...rows], "");
}

function statusOf({ results }: Comparison): number {
  const kinds = results.map(({ problem }) => problem?.kind);
  if (kinds.includes("wrong-delivery")) return EXIT.wrongDelivery;
  return kinds.includes("failed") ? EXIT.machineLacks : EXIT.success;
}

export function addCompareCommand(program: Command): void {
  program
    .command("compare")
    .description("run experiments that compare the schemes, and write an HTML report with CSV files")
    .requiredOption("--out <dir>", "the folder for the report; its other files are left alone")
    .option("--topology <source>", "a file in any format, or a generator such as fattree,4 (default: a random network)")
    .option("--only <names>", `some of ${EXPERIMENT_NAMES.join(", ")}`, (text, names: string[] = []) => [
      ...names,
      ...text.split(","),
    ])
    .option("--full", "use the papers' sizes, which takes minutes")
    .option("--runs <n>", "how many runs each point is the mean of", runCount)
    .addOption(seedOption())
    .option("--json", "print the results as one JSON value")
    .action(async ({ out, only = EXPERIMENT_NAMES, full = false, runs, seed, ...flags }: CompareFlags) => {
      const experiments = experimentsNamed(only);
      const name = flags.topology ?? SAMPLE_NETWORKS[full ? "full" : "quick"];
      const { topology, warnings } = loadTopology(name);
      const testbed = testbedFrom(topology);
      showWarnings([...warnings, ...testbed.notes]);
      prepareFolder(out, experiments);
      const onProgress = (text: string): void => showProgress(printable(text));
      const comparison = await compare({ name, testbed, experiments, seed, full, runs, onProgress });
      const files = await writeReport(out, comparison);
      if (flags.json) printJson(comparisonJson(comparison, files));
      else process.stdout.write(`${describeVerdicts(comparison)}\nThe report is ${printable(join(out, PAGE_FILE))}\n`);
      process.exitCode = statusOf(comparison);
    });
}
