import { Worker } from "node:worker_threads";
import { required } from "../../common/errors.js";
import { packageFile } from "../../common/package-files.js";
import { conduct, type Terms } from "./conduct.js";
import type { Experiment } from "./experiment.js";
import { type Comparison, type ExperimentResult, type Outcome, plotFrom } from "./results.js";
import type { Testbed } from "./testbed.js";

/** The BPM paper has 50 to 100 routers, and the DOM paper fills a filter with up to 70 receivers. */
export const SAMPLE_NETWORKS = { quick: "waxman,n=60,beta=0.13", full: "waxman,n=100,beta=0.08" };
/** The built file even where this module runs from source, since a worker cannot load TypeScript. */
const WORKER_FILE = "dist/lab/compare/worker.js";

export interface CompareOptions extends Omit<Terms, "topology"> {
  /** What the report calls the network. */
  readonly name: string;
  readonly testbed: Testbed;
  readonly experiments: readonly Experiment[];
  readonly onProgress?: (text: string) => void;
}

const conductInThread: typeof conduct = (experiments, terms, onProgress) =>
  new Promise((resolve, reject) => {
    const workerData = { names: experiments.map(({ name }) => name), terms };
    new Worker(packageFile(WORKER_FILE), { workerData, execArgv: [] })
      .on("message", (message: string | Outcome[]) =>
        typeof message === "string" ? onProgress(message) : resolve(message),
      )
      .on("error", reject);
  });

function resultOf(experiment: Experiment, outcome: Outcome): ExperimentResult {
  const plots = outcome.problem ? [] : experiment.plots.map((spec) => plotFrom(experiment, spec, outcome.samples));
  return { ...outcome, experiment, plots };
}

export async function compare(options: CompareOptions): Promise<Comparison> {
  const { name, testbed, experiments, seed, full, runs, onProgress = () => {} } = options;
  const { topology, notes } = testbed;
  const terms = { topology, seed, full, runs };
  // A lab needs its thread's timers on time, so what only computes gets another thread.
  const inLabs = experiments.filter(({ needs }) => needs === "lab");
  const others = experiments.filter(({ needs }) => needs !== "lab");
  const conductOthers = inLabs.length > 0 && others.length > 0 ? conductInThread : conduct;
  const outcomes = (
    await Promise.all([conductOthers(others, terms, onProgress), conduct(inLabs, terms, onProgress)])
  ).flat();
  const order = [...others, ...inLabs];
  const results = experiments.map((experiment) =>
    resultOf(experiment, required(outcomes[order.indexOf(experiment)], experiment.name)),
  );
  const size = { switches: topology.switches.length, hosts: topology.hosts.length, links: topology.links.length };
  return { seed, full, network: { name, ...size, notes }, results };
}
