import { createHash } from "node:crypto";
import { P4castError } from "../../common/errors.js";
import { seededRandom } from "../../common/random.js";
import type { Topology } from "../../topo/model.js";
import { WrongDelivery } from "./bench.js";
import type { Experiment, Setting } from "./experiment.js";
import { type Comparison, type ExperimentResult, plotFrom } from "./results.js";
import type { Testbed } from "./testbed.js";

/** The DOM paper fills a filter with up to 70 receivers, and the BPM paper has up to 100 routers. */
export const SAMPLE_NETWORKS = { quick: "waxman,n=64,beta=0.12", full: "waxman,n=100,beta=0.08" };
/** One process holds every embedded switch, each with a route to every other. */
const MOST_LAB_SWITCHES = 800;

export interface CompareOptions {
  /** What the report calls the network. */
  readonly name: string;
  readonly testbed: Testbed;
  readonly experiments: readonly Experiment[];
  readonly seed: number;
  readonly full: boolean;
  /** In place of each experiment's own number. */
  readonly runs?: number;
  readonly onProgress?: (text: string) => void;
}

function obstacleTo({ needs }: Experiment, { hosts, switches }: Topology): string | undefined {
  if (needs !== "nothing" && hosts.length < 2) return "it needs a network in which two hosts are connected";
  if (needs === "lab" && switches.length > MOST_LAB_SWITCHES)
    return `it starts every switch, and does so for at most ${MOST_LAB_SWITCHES}`;
  return undefined;
}

/** One experiment that fails does not cost the others their results. */
async function conduct(experiment: Experiment, setting: Setting): Promise<ExperimentResult> {
  const result = { experiment, method: experiment.method(setting), runs: setting.runs, samples: [], plots: [] };
  const obstacle = obstacleTo(experiment, setting.topology);
  if (obstacle) return { ...result, problem: { kind: "skipped", cause: obstacle } };
  try {
    const samples = await experiment.samples(setting);
    return { ...result, samples, plots: experiment.plots.map((spec) => plotFrom(experiment, spec, samples)) };
  } catch (error) {
    if (error instanceof WrongDelivery) return { ...result, problem: { kind: "wrong-delivery", cause: error.message } };
    if (!(error instanceof P4castError)) throw error;
    return { ...result, problem: { kind: error.code === "bad-input" ? "skipped" : "failed", cause: error.message } };
  }
}

export async function compare(options: CompareOptions): Promise<Comparison> {
  const { name, testbed, experiments, seed, full, onProgress } = options;
  const { topology, notes } = testbed;
  const results: ExperimentResult[] = [];
  for (const [index, experiment] of experiments.entries()) {
    const seedOf = (run: number): number =>
      createHash("sha256").update(`${seed} ${experiment.name} ${run}`).digest().readInt32BE();
    const progress = (text: string): void =>
      onProgress?.(`[${index + 1}/${experiments.length}] ${experiment.name}: ${text}`);
    const runs = options.runs ?? experiment.runs[full ? "full" : "quick"];
    const startMs = performance.now();
    const result = await conduct(experiment, {
      topology,
      full,
      runs,
      progress,
      randomFor: (run) => seededRandom(seedOf(run)),
    });
    const { problem } = result;
    progress(
      problem ? `${problem.kind}: ${problem.cause}` : `done in ${((performance.now() - startMs) / 1000).toFixed(1)} s`,
    );
    results.push(result);
  }
  const size = { switches: topology.switches.length, hosts: topology.hosts.length, links: topology.links.length };
  return { seed, full, network: { name, ...size, notes }, results };
}
