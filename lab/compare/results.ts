import { groupBy } from "../../common/lists.js";
import type { Basis, Claim, Experiment, Finding, PlotSpec, Reading, Sample } from "./experiment.js";
import { type Estimate, estimate } from "./statistics.js";

export interface Series {
  readonly name: string;
  readonly basis: Basis;
  readonly points: readonly (Estimate & { readonly x: number })[];
}

export interface PlotResult extends Omit<PlotSpec, "claims"> {
  readonly series: readonly Series[];
  readonly claims: readonly (Omit<Claim, "check"> & Finding)[];
}

export interface Problem {
  /** `skipped`: the network does not suit it. `wrong-delivery` and `failed`: it began, and could not finish. */
  readonly kind: "skipped" | "wrong-delivery" | "failed";
  readonly cause: string;
}

export interface Outcome {
  readonly method: string;
  readonly runs: number;
  readonly samples: readonly Sample[];
  readonly problem?: Problem;
}

export interface ExperimentResult extends Outcome {
  readonly experiment: Experiment;
  /** None if there was a problem. */
  readonly plots: readonly PlotResult[];
}

export interface Comparison {
  readonly seed: number;
  readonly full: boolean;
  /** The counts are those of the part that was used. */
  readonly network: {
    readonly name: string;
    readonly switches: number;
    readonly hosts: number;
    readonly links: number;
    readonly notes: readonly string[];
  };
  readonly results: readonly ExperimentResult[];
}

export function basisOf({ references, basis }: Experiment, series: string): Basis {
  return references.includes(series) ? "calculated" : basis;
}

export function plotFrom(experiment: Experiment, spec: PlotSpec, samples: readonly Sample[]): PlotResult {
  const readings = samples.flatMap(({ values, ...place }): Reading[] => {
    const value = values[spec.metric];
    return typeof value === "number" && Number.isFinite(value) ? [{ ...place, value }] : [];
  });
  const series = [...groupBy(readings, (reading) => reading.series)].map(([name, own]) => ({
    name,
    basis: basisOf(experiment, name),
    points: [...groupBy(own, ({ x }) => x)].map(([x, runs]) => ({ x, ...estimate(runs.map(({ value }) => value)) })),
  }));
  return { ...spec, series, claims: spec.claims.map(({ check, ...claim }) => ({ ...claim, ...check(readings) })) };
}
