import type { Random } from "../../common/random.js";
import type { Topology } from "../../topo/model.js";

/** What one run gave for one series at one x. A figure that does not apply is left out, or is NaN. */
export interface Sample {
  readonly series: string;
  readonly x: number;
  readonly run: number;
  readonly values: Readonly<Record<string, number | string>>;
}

/** `untested`: the run held no case that could have told. `mixed`: it holds at some x, and fails at others. */
export type Verdict = "supported" | "contradicted" | "mixed" | "inconclusive" | "untested";

export interface Finding {
  readonly verdict: Verdict;
  /** The figures that decided it, as a sentence. */
  readonly evidence: string;
}

/** One figure of a sample. */
export interface Reading extends Omit<Sample, "values"> {
  readonly value: number;
}

export type Check = (readings: readonly Reading[]) => Finding;

export interface Claim {
  readonly paper: "DOM" | "Xcast" | "BPM" | "island" | "NDMP";
  readonly text: string;
  readonly check: Check;
}

export interface PlotSpec {
  /** The key in each sample's `values`. */
  readonly metric: string;
  readonly title: string;
  readonly yLabel: string;
  readonly logY?: boolean;
  /** What the figure cannot pass, where the drawn intervals end. */
  readonly most?: number;
  readonly claims: readonly Claim[];
}

export interface Setting {
  /** Connected, and with no legacy switch, capacity, delay or loss. */
  readonly topology: Topology;
  readonly full: boolean;
  readonly runs: number;
  /** The same numbers for the same seed, experiment and run, whatever else is run. */
  randomFor(run: number): Random;
  progress(text: string): void;
}

export type Basis = "measured" | "calculated";

export interface Experiment {
  readonly name: string;
  readonly title: string;
  /** `planners` and `lab` work on the chosen topology. The others make what they need. */
  readonly needs: "planners" | "lab" | "nothing";
  readonly basis: Basis;
  /** Series that come from a formula or a model, and not from the product. */
  readonly references: readonly string[];
  readonly runs: { readonly quick: number; readonly full: number };
  /** `name` heads its column in the CSV file. */
  readonly x: { readonly name: string; readonly label: string; readonly log?: boolean };
  readonly plots: readonly PlotSpec[];
  method(setting: Setting): string;
  samples(setting: Setting): Promise<Sample[]>;
}

/** Each run's number, from 1, with its random numbers. */
export function* eachRun({ runs, randomFor, progress }: Setting): Generator<[number, Random]> {
  for (let run = 1; run <= runs; run++) {
    progress(`run ${run} of ${runs}`);
    yield [run, randomFor(run)];
  }
}
