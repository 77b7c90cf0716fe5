import { expect, test } from "vitest";
import { minStateDistributed } from "../../controller/schemes/xcast/distributed.js";
import { cheapestStates, minState } from "../../controller/schemes/xcast/min-state.js";
import { violatedSubtrees } from "../../controller/schemes/xcast/subtrees.js";
import { countOf, draws, everyValidPlacement, isValid, randomShape } from "./support.js";

function* cases(count) {
  for (let seed = 1; seed <= count; seed++) {
    const draw = draws(seed);
    yield { ...draw, seed, shape: randomShape(draw, 2 + draw.below(15)), delta: 1 + draw.below(seed % 4 ? 4 : 8) };
  }
}

test("both forms of MINSTATE equal brute force, the distributed one in any order", () => {
  const seen = new Set();
  for (const { seed, shape, delta, random } of cases(1000)) {
    const states = minState(shape, delta);
    const fewest = Math.min(...everyValidPlacement(shape, delta).map(countOf));
    expect([isValid(shape, states, delta), countOf(states)], `seed ${seed}`).toEqual([true, fewest]);
    for (let order = 0; order < 4; order++) {
      const distributed = minStateDistributed(shape, delta, random);
      expect(distributed.states, `seed ${seed}`).toEqual(states);
      for (const { operation } of distributed.operations) seen.add(operation);
    }
  }
  expect(seen).toEqual(new Set(["REMOVE", "MOVE"]));
});

test("after every REMOVE and MOVE the placement is valid, and the upstream node lists the next state nodes", () => {
  for (let seed = 1; seed <= 100; seed++) {
    const draw = draws(seed);
    const shape = randomShape(draw, 60);
    const delta = 1 + draw.below(8);
    const states = shape.parents.map(() => true);
    const branchOf = (node) => (states[shape.parents[node]] ? node : branchOf(shape.parents[node]));
    for (const { node, to, upstream, listed } of minStateDistributed(shape, delta, draw.random).operations) {
      states[node] = false;
      if (to !== undefined) states[to] = true;
      const branch = branchOf(to ?? node);
      const next = [...states.keys()].filter((other) => other > 0 && states[other] && branchOf(other) === branch);
      expect([isValid(shape, states, delta), upstream, listed.toSorted((a, b) => a - b)]).toEqual([
        true,
        shape.parents[branch],
        next,
      ]);
    }
    expect(states).toEqual(minState(shape, delta));
  }
});

test("δ = 1 gives exactly the branching points", () => {
  for (const { shape } of cases(100)) {
    const branches = (node) => shape.parents.filter((parent) => parent === node).length > 1;
    expect(minState(shape, 1)).toEqual(shape.fixed.map((must, node) => must || branches(node)));
  }
});

test("the cheapest placement under prices equals brute force, and is missing only when every one is barred", () => {
  const outcomes = new Set();
  for (const { seed, shape, delta, random, below } of cases(1000)) {
    const prices = shape.fixed.map(() => (random() < 0.2 ? Infinity : 1 + below(9)));
    const costOf = (states) =>
      prices.reduce((sum, price, node) => (states[node] && !shape.fixed[node] ? sum + price : sum), 0);
    const states = cheapestStates(shape, delta, (node) => prices[node]);
    const least = Math.min(...everyValidPlacement(shape, delta).map(costOf));
    expect(states ? [isValid(shape, states, delta), costOf(states)] : "none", `seed ${seed}`).toEqual(
      least === Infinity ? "none" : [true, least],
    );
    outcomes.add(states !== undefined);
  }
  expect(outcomes.size).toBe(2);
});

test("a violated subtree is found exactly when enumeration finds one", () => {
  let violations = 0;
  for (const { seed, shape, delta, below } of cases(1000)) {
    const { parents, fixed } = shape;
    const fractions = fixed.map(() => below(5) / 4);
    const isViolated = (inner) =>
      inner.filter((node) => !inner.includes(parents[node])).length === 1 &&
      parents.filter((parent, node) => inner.includes(parent) && !inner.includes(node)).length > delta &&
      inner.every((node) => !fixed[node]) &&
      inner.reduce((sum, node) => sum + fractions[node], 0) < 1;
    const free = [...fixed.keys()].filter((node) => !fixed[node]);
    const subsets = Array.from({ length: 2 ** free.length }, (_, bits) =>
      free.filter((_, place) => (bits >> place) & 1),
    );
    const found = violatedSubtrees(shape, delta, (node) => fractions[node]);
    expect([found.every(isViolated), found.length > 0], `seed ${seed}`).toEqual([true, subsets.some(isViolated)]);
    violations += found.length;
  }
  expect(violations).toBeGreaterThan(100);
});
