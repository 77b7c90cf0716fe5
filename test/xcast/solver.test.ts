import loadHighs from "highs";
import { expect, test } from "vitest";
import { Bookings } from "../../controller/schemes/xcast/bookings.js";
import { minState } from "../../controller/schemes/xcast/min-state.js";
import { affordableMoves } from "../../controller/schemes/xcast/moves.js";
import { loadsOf } from "../../controller/schemes/xcast/problem.js";
import { solve } from "../../controller/schemes/xcast/solve.js";
import { solveInThread } from "../../controller/schemes/xcast/solver-thread.js";
import { draws, everyValidPlacement, isValid, randomShape } from "./support.js";

const highs = await loadHighs();
const quietly = (problem) => solve(highs, problem, () => {});
const SCORES = { peak: (loads) => Math.max(...loads), total: (loads) => loads.reduce((sum, load) => sum + load) };

/** Trees whose free nodes compete for a few core switches. Each fixed node has a switch of its own. */
function coreProblem(draw, { channels, size, core, delta, goal, capacity = () => Infinity }) {
  const capacities = Array.from({ length: core }, capacity);
  const shapes = Array.from({ length: channels }, () => {
    const shape = randomShape(draw, size);
    const free = Array.from({ length: core }, (_, index) => index);
    const switches = shape.fixed.map((fixed) =>
      fixed || free.length === 0 ? capacities.push(Infinity) - 1 : free.splice(draw.below(free.length), 1)[0],
    );
    return { shape: { ...shape, switches } };
  });
  return { goal, delta, capacities, channels: shapes };
}

function bruteForce(problem) {
  const choices = problem.channels.map(({ shape }) => everyValidPlacement(shape, problem.delta));
  const placements = choices.reduce((all, own) => all.flatMap((rest) => own.map((states) => [...rest, states])), [[]]);
  const fitting = placements
    .map((placement) => loadsOf(problem, placement))
    .filter((loads) => loads.every((load, index) => load <= problem.capacities[index]));
  return fitting.reduce((best, loads) => Math.min(best, SCORES[problem.goal](loads)), Infinity);
}

test.for(["peak", "total"])("the %s equals brute force within capacities, or a limited switch is named", (goal) => {
  const outcomes = { fits: 0, short: 0 };
  for (let seed = 1; seed <= 120; seed++) {
    const draw = draws(seed);
    const capacity = () => (draw.random() < 0.6 ? draw.below(3) : Infinity);
    const problem = coreProblem(draw, { channels: 3, size: 9, core: 5, delta: 2 + draw.below(2), goal, capacity });
    const best = bruteForce(problem);
    const outcome = quietly(problem);
    outcomes[best === Infinity ? "short" : "fits"]++;
    if (best === Infinity) {
      expect(outcome.shortage, `seed ${seed}`).toBe("joint");
      expect(problem.capacities[outcome.switches[0]]).toBeLessThan(3);
      continue;
    }
    const loads = loadsOf(problem, outcome.placement);
    expect(SCORES[goal](loads), `seed ${seed}`).toBe(best);
    expect(outcome.lowerBound).toBeLessThanOrEqual(best);
    expect(loads.every((load, index) => load <= problem.capacities[index])).toBe(true);
    expect(problem.channels.every(({ shape }, index) => isValid(shape, outcome.placement[index], problem.delta))).toBe(
      true,
    );
  }
  expect(Math.min(outcomes.fits, outcomes.short)).toBeGreaterThan(10);
});

test("where only fractions fit, the integer program says that nothing does", () => {
  // The top has no room, and six leaves under three forks. With δ = 4, two of the forks must hold state; by the
  // relaxation, a half on each would do.
  const parents = [-1, 0, 1, 1, 1, 2, 2, 3, 3, 4, 4];
  const shape = {
    parents,
    switches: [4, 0, 1, 2, 3, 5, 6, 7, 8, 9, 10],
    fixed: parents.map((_, node) => node === 0 || node > 4),
  };
  const within = (capacity) => ({
    goal: "peak",
    delta: 4,
    capacities: [0, capacity, capacity, capacity, ...Array(7).fill(Infinity)],
    channels: [{ shape }, { shape }],
  });
  expect(quietly(within(1))).toEqual({ shortage: "joint", switches: expect.arrayContaining([1, 2, 3]) });
  expect(quietly(within(2)).placement).toHaveLength(2);
});

test("BALANCESTATE comes within 10% of its bound on 300 channels, and leaves its own result alone", () => {
  const problem = coreProblem(draws(1), { channels: 300, size: 30, core: 25, delta: 3, goal: "peak" });
  const { placement, lowerBound } = quietly(problem);
  const peak = SCORES.peak(loadsOf(problem, placement));
  const unbalanced = problem.channels.map(({ shape }) => minState(shape, 3));
  expect(problem.channels.every(({ shape }, index) => isValid(shape, placement[index], 3))).toBe(true);
  expect(peak).toBeGreaterThanOrEqual(lowerBound);
  expect(peak).toBeLessThanOrEqual(1.1 * lowerBound);
  expect(peak).toBeLessThan(SCORES.peak(loadsOf(problem, unbalanced)));
  const channels = problem.channels.map(({ shape }, index) => ({ shape, installed: placement[index] }));
  expect(quietly({ ...problem, channels }).placement).toEqual(placement);
});

test("an abort ends the solver's thread in the middle of its work", async () => {
  const problem = coreProblem(draws(1), { channels: 500, size: 30, core: 25, delta: 3, goal: "peak" });
  const stop = new AbortController();
  const progress = [];
  const outcome = await solveInThread({ problem, demands: [] }, stop.signal, (text) => {
    progress.push(text);
    stop.abort();
  });
  expect([outcome, progress[0]]).toEqual([undefined, expect.stringContaining("round 1")]);
});

test("of a stale solution, only the moves that still fit are made", () => {
  const bookings = new Bookings([1, 1, 1, 1].map((stateCapacity, index) => ({ name: `s${index}`, stateCapacity })));
  const move = (key, to) => ({ channel: { key }, shape: { switches: [to] }, states: [true] });
  bookings.set("a", [0]);
  bookings.set("b", [1]);
  const trade = [move("a", 1), move("b", 0)];
  expect(affordableMoves(trade, bookings, Infinity)).toEqual(trade);
  bookings.set("late", [2]);
  expect(affordableMoves([move("a", 2), move("b", 3)], bookings, Infinity)).toEqual([move("b", 3)]);
});
