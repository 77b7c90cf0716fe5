import { required } from "../../../common/errors.js";
import { cheapestStates } from "./min-state.js";
import { fixedLoadsOf, loadsOf, overfull, type Problem, priceOf } from "./problem.js";
import type { Fractions } from "./relaxation.js";
import { addLoad, at, holdersOf, type States } from "./shape.js";

const TOLERANCE = 1e-6;
const PRICE_PAST_LIMIT = 1e3;
const PRICE_PAST_CAPACITY = 1e9;
/** A switch one state nearer to its limit costs this many times more. */
const STEEPNESS = 3;
/** Prices stop growing this far past a limit, where doubles would lose the small ones. */
const STEEPEST = 8;

/** Makes one channel after the other whole, as near to its fractions as the limits on the switches allow. */
export function round(problem: Problem, fractions: Fractions, limits: readonly number[]): States[] {
  const { channels, delta } = problem;
  const loads = fixedLoadsOf(problem);
  const addFractions = (channel: number, sign: number): void => {
    for (const [node, index] of at(channels, channel).shape.switches.entries())
      loads[index] = at(loads, index) + sign * fractions(channel, node);
  };
  for (const channel of channels.keys()) addFractions(channel, 1);
  return channels.map(({ shape }, channel) => {
    addFractions(channel, -1);
    const price = (node: number): number => {
      const index = at(shape.switches, node);
      const excess = Math.max(0, at(loads, index) + 1 - at(limits, index));
      return 1 + 1 / PRICE_PAST_LIMIT - fractions(channel, node) + excess;
    };
    const states = required(cheapestStates(shape, delta, price), "placement");
    addLoad(loads, holdersOf(shape, states), 1);
    addLoad(loads, holdersOf(shape, shape.fixed), -1);
    return states;
  });
}

/**
 * Local improvement: each channel in turn takes its cheapest placement beside the others, under prices that rise
 * toward each switch's limit. So state also leaves the switches that are merely full, and makes room there.
 */
export function relieve(problem: Problem, start: readonly States[], limits: readonly number[]): States[] {
  const price = (load: number, index: number): number => {
    const steep = STEEPNESS ** Math.min(STEEPEST, load - at(limits, index));
    return 1 + PRICE_PAST_LIMIT * steep + PRICE_PAST_CAPACITY * Math.max(0, load - at(problem.capacities, index));
  };
  return descend(problem, start, price, (loads) => overfull(loads, limits).length === 0);
}

/** Gives up the states and the moves that the limits do not call for. No switch rises past its limit. */
export function trim(problem: Problem, start: readonly States[], limits: readonly number[]): States[] {
  const price = (load: number, index: number, base: number): number => (load > at(limits, index) ? Infinity : base);
  return descend(problem, start, price, () => false);
}

/** `price` is that of the state which brings a switch to this load. Every change lowers the sum, so it ends. */
function descend(
  problem: Problem,
  start: readonly States[],
  price: (load: number, switchIndex: number, base: number) => number,
  isDone: (loads: readonly number[]) => boolean,
): States[] {
  const placement = [...start];
  const loads = loadsOf(problem, placement);
  for (let improved = true; improved && !isDone(loads); ) {
    improved = false;
    for (const [index, channel] of problem.channels.entries()) {
      const { shape } = channel;
      const old = at(placement, index);
      if (old.every((holds, node) => holds === shape.fixed[node])) continue;
      addLoad(loads, holdersOf(shape, old), -1);
      const priceAt = (node: number): number =>
        price(at(loads, at(shape.switches, node)) + 1, at(shape.switches, node), priceOf(channel, node));
      const costOf = (states: States): number =>
        states.reduce((sum, holds, node) => (holds && !shape.fixed[node] ? sum + priceAt(node) : sum), 0);
      const best = cheapestStates(shape, problem.delta, priceAt);
      if (best && costOf(best) < costOf(old) * (1 - TOLERANCE)) {
        placement[index] = best;
        improved = true;
      }
      addLoad(loads, holdersOf(shape, at(placement, index)), 1);
    }
  }
  return placement;
}
