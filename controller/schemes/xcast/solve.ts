import type { Highs } from "highs";
import { required } from "../../../common/errors.js";
import { fixedLoadsOf, loadsOf, overfull, type Problem } from "./problem.js";
import { type Objective, Relaxation } from "./relaxation.js";
import { relieve, round, trim } from "./rounding.js";
import { at, peakOf, type States, totalOf } from "./shape.js";

export interface Solution {
  /** By channel. */
  readonly placement: readonly States[];
  /** No placement does better on the goal: the relaxation's optimum, rounded up, since states are whole. */
  readonly lowerBound: number;
}

export interface Shortage {
  /** `fixed`: each of the switches is too small alone. `joint`: they are together. `undecided`: time ran out. */
  readonly shortage: "fixed" | "joint" | "undecided";
  readonly switches: readonly number[];
}

const TOLERANCE = 1e-5;
/** For the integer program, when only it can say whether anything fits, and when it might merely do better. */
const DECIDING_SECONDS = 30;
const POLISHING_SECONDS = 3;
/** A peak this near to its bound is not worth the integer program. */
const ACCEPTED_GAP = 0.02;

/** Relaxes, rounds and improves. The integer program takes over where that leaves a capacity or the bound unmet. */
export function solve(highs: Highs, problem: Problem, onProgress: (text: string) => void): Solution | Shortage {
  const switches = overfull(fixedLoadsOf(problem), problem.capacities);
  if (switches.length > 0) return { shortage: "fixed", switches };
  const relaxation = new Relaxation(highs, problem, onProgress);
  try {
    return solveWith(relaxation, problem, onProgress);
  } finally {
    relaxation.close();
  }
}

function solveWith(relaxation: Relaxation, problem: Problem, onProgress: (text: string) => void): Solution | Shortage {
  const { goal, capacities, channels } = problem;
  const relax = (objective: Objective): number => required(relaxation.minimise(objective), `optimum of ${objective}`);
  const fits = (placement: readonly States[]): boolean =>
    overfull(loadsOf(problem, placement), capacities).length === 0;
  const scoreOf = (placement: readonly States[]): number =>
    (goal === "peak" ? peakOf : totalOf)(loadsOf(problem, placement));
  const limitsFor = (score: number): number[] =>
    capacities.map((capacity) => (goal === "peak" ? Math.min(capacity, score) : capacity));
  const whole = (): States[] =>
    channels.map(({ shape }, index) =>
      shape.fixed.map((fixed, node) => fixed || relaxation.fractions(index, node) > 0.5),
    );
  const shortage = (kind: Shortage["shortage"]): Shortage => ({ shortage: kind, switches: tight(relaxation, problem) });

  if (capacities.some(Number.isFinite) && relax("overflow") > TOLERANCE) return shortage("joint");
  relaxation.forbidOverflow();
  const optimum = relax(goal) + (goal === "total" ? totalOf(fixedLoadsOf(problem)) : 0);
  const lowerBound = Math.max(0, Math.ceil(optimum - TOLERANCE));
  const installed = channels.flatMap((channel) => (channel.installed ? [channel.installed] : []));
  const canStay = installed.length === channels.length && fits(installed);
  if (canStay && scoreOf(installed) <= lowerBound) return { placement: installed, lowerBound };

  if (goal === "peak") {
    // Most optima of the peak scatter needless fractions over the other switches. The cheapest is nearly whole.
    relaxation.limitPeak(Math.max(lowerBound, optimum));
    relax("price");
    relaxation.limitPeak(Infinity);
  }
  onProgress(`rounding, with a lower bound of ${lowerBound}`);
  const limits = limitsFor(lowerBound);
  let placement = relieve(problem, round(problem, relaxation.fractions, limits), limits);

  relaxation.requireIntegers();
  if (!fits(placement)) {
    relaxation.allowOverflow();
    const overflow = relaxation.minimise("overflow", DECIDING_SECONDS);
    if (overflow === undefined || overflow > TOLERANCE) return shortage(overflow ? "joint" : "undecided");
    relaxation.forbidOverflow();
    placement = relieve(problem, whole(), limits);
  }
  if (scoreOf(placement) > lowerBound * (goal === "peak" ? 1 + ACCEPTED_GAP : 1)) {
    if (relaxation.minimise(goal, POLISHING_SECONDS) !== undefined) placement = whole();
  }
  // Fewer moves must not cost MINSTATE a state, so there the installed states get no discount.
  const priced = goal === "peak" ? problem : { ...problem, channels: channels.map(({ shape }) => ({ shape })) };
  placement = trim(priced, placement, limitsFor(scoreOf(placement)));
  return { placement: canStay && scoreOf(installed) <= scoreOf(placement) ? installed : placement, lowerBound };
}

/** The switches that the last solution fills and had a choice about, those that it overfills first. */
function tight(relaxation: Relaxation, problem: Problem): number[] {
  const spare = fixedLoadsOf(problem).map((load, index) => at(problem.capacities, index) - load);
  for (const [channel, { shape }] of problem.channels.entries()) {
    for (const [node, index] of shape.switches.entries())
      spare[index] = at(spare, index) - relaxation.fractions(channel, node);
  }
  return [...relaxation.candidates()]
    .filter((index) => at(spare, index) < TOLERANCE)
    .sort((a, b) => at(spare, a) - at(spare, b) || a - b);
}
