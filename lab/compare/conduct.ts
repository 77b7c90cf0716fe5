import { createHash } from "node:crypto";
import { P4castError } from "../../common/errors.js";
import { seededRandom } from "../../common/random.js";
import type { Topology } from "../../topo/model.js";
import { WrongDelivery } from "./bench.js";
import type { Experiment, Setting } from "./experiment.js";
import type { Outcome } from "./results.js";

/** One process holds every embedded switch, each with a route to every other. */
const MOST_LAB_SWITCHES = 800;

/** What all experiments of a comparison share. It is plain data, which a thread can be sent. */
export interface Terms {
  readonly topology: Topology;
  readonly seed: number;
  readonly full: boolean;
  /** In place of each experiment's own number. */
  readonly runs?: number;
}

function obstacleTo({ needs }: Experiment, { hosts, switches }: Topology): string | undefined {
  if (needs !== "nothing" && hosts.length < 2) return "it needs a network in which two hosts are connected";
  if (needs === "lab" && switches.length > MOST_LAB_SWITCHES)
    return `it starts every switch, and does so for at most ${MOST_LAB_SWITCHES}`;
  return undefined;
}

/** One experiment that fails does not cost the others their results. */
async function attempt(experiment: Experiment, setting: Setting): Promise<Pick<Outcome, "samples" | "problem">> {
  const obstacle = obstacleTo(experiment, setting.topology);
  if (obstacle) return { samples: [], problem: { kind: "skipped", cause: obstacle } };
  try {
    return { samples: await experiment.samples(setting) };
  } catch (error) {
    if (error instanceof WrongDelivery)
      return { samples: [], problem: { kind: "wrong-delivery", cause: error.message } };
    if (!(error instanceof P4castError)) throw error;
    return { samples: [], problem: { kind: error.code === "bad-input" ? "skipped" : "failed", cause: error.message } };
  }
}

/** One after another. */
export async function conduct(
  experiments: readonly Experiment[],
  { topology, seed, full, runs }: Terms,
  onProgress: (text: string) => void,
): Promise<Outcome[]> {
  const outcomes: Outcome[] = [];
  for (const experiment of experiments) {
    const setting: Setting = {
      topology,
      full,
      runs: runs ?? experiment.runs[full ? "full" : "quick"],
      progress: (text) => onProgress(`${experiment.name}: ${text}`),
      randomFor: (run) =>
        seededRandom(createHash("sha256").update(`${seed} ${experiment.name} ${run}`).digest().readInt32BE()),
    };
    const startMs = performance.now();
    if (experiment.needs === "lab") setting.progress("starting the switches");
    const { samples, problem } = await attempt(experiment, setting);
    const seconds = ((performance.now() - startMs) / 1000).toFixed(1);
    setting.progress(problem ? `${problem.kind}: ${problem.cause}` : `done in ${seconds} s`);
    outcomes.push({ method: experiment.method(setting), runs: setting.runs, samples, problem });
  }
  return outcomes;
}
