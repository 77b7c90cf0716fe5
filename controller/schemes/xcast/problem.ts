import { addLoad, at, holdersOf, type Shape, type States } from "./shape.js";

/** Where to put the state of all channels together. */
export interface Problem {
  /** What to minimise: the states on the fullest switch (BALANCESTATE), or on all switches (MINSTATE). */
  readonly goal: "peak" | "total";
  readonly delta: number;
  /** By switch. Infinite where there is no limit. */
  readonly capacities: readonly number[];
  readonly channels: readonly ProblemChannel[];
}

export interface ProblemChannel {
  readonly shape: Shape;
  /** What is installed, and should move no more than it must. */
  readonly installed?: States;
}

/** Lower than that of a new state, so that moves are few; above zero, so that no needless state stays. */
const PRICE_OF_INSTALLED = 0.25;

/** What a state on this node costs, among placements that meet the goal equally well. */
export function priceOf({ installed }: ProblemChannel, node: number): number {
  return installed?.[node] ? PRICE_OF_INSTALLED : 1;
}

/** By switch. */
export function loadsOf({ capacities, channels }: Problem, placement: readonly States[]): number[] {
  const loads = capacities.map(() => 0);
  for (const [index, { shape }] of channels.entries()) addLoad(loads, holdersOf(shape, at(placement, index)), 1);
  return loads;
}

/** The loads that no placement can lower. */
export function fixedLoadsOf(problem: Problem): number[] {
  return loadsOf(
    problem,
    problem.channels.map(({ shape }) => shape.fixed),
  );
}

/** The switches whose load is above their limit. */
export function overfull(loads: readonly number[], limits: readonly number[]): number[] {
  return [...loads.keys()].filter((index) => at(loads, index) > at(limits, index));
}
