import { at, type Shape, type States } from "./shape.js";

/** MINSTATE: bottom-up, a node takes state when more than δ addresses would have to be listed for it. */
export function minState({ parents, fixed }: Shape, delta: number): States {
  const listed = parents.map(() => 0);
  const states = [...fixed];
  for (let node = parents.length - 1; node > 0; node--) {
    states[node] ||= at(listed, node) > delta;
    const parent = at(parents, node);
    listed[parent] = at(listed, parent) + (states[node] ? 1 : at(listed, node));
  }
  return states;
}

/**
 * MINSTATE with a price on each node's state: the cheapest valid placement, in O(nδ²). Fixed nodes are free.
 * Undefined if every placement needs a node whose price is infinite.
 */
export function cheapestStates(shape: Shape, delta: number, priceOf: (node: number) => number): States | undefined {
  const { parents, fixed } = shape;
  const count = parents.length;
  const width = delta + 1;
  // By node and k: the cost of the children merged so far, if they have k addresses in all.
  const below = new Float64Array(count * width).fill(Infinity);
  for (let node = 0; node < count; node++) below[node * width] = 0;
  // By node and its parent's k after the merge: how many of those addresses are the node's.
  const share = new Uint8Array(count * width);
  // The cost below a node that holds state, which lets each child have its cheapest number of addresses.
  const belowHolder = new Float64Array(count);
  const cheapestLoad = new Uint8Array(count);
  const holdsIfListedAlone = [...fixed];

  for (let node = count - 1; node > 0; node--) {
    const costs = below.subarray(node * width, (node + 1) * width);
    if (fixed[node]) costs.fill(Infinity);
    const holding = at(belowHolder, node) + (fixed[node] ? 0 : priceOf(node));
    holdsIfListedAlone[node] ||= holding < at(costs, 1);
    costs[1] = Math.min(holding, at(costs, 1));
    let best = 1;
    for (let load = 2; load <= delta; load++) if (at(costs, load) < at(costs, best)) best = load;
    cheapestLoad[node] = best;
    const parent = at(parents, node);
    belowHolder[parent] = at(belowHolder, parent) + at(costs, best);
    for (let sum = delta; sum >= 0; sum--) {
      let least = Infinity;
      for (let load = 1; load <= sum; load++) {
        const cost = at(below, parent * width + sum - load) + at(costs, load);
        if (cost >= least) continue;
        least = cost;
        share[node * width + sum] = load;
      }
      below[parent * width + sum] = least;
    }
  }
  if (belowHolder[0] === Infinity) return undefined;

  const states = [...fixed];
  const unshared = new Uint8Array(count);
  for (let node = 1; node < count; node++) {
    const parent = at(parents, node);
    const load = states[parent] ? at(cheapestLoad, node) : at(share, node * width + at(unshared, parent));
    if (!states[parent]) unshared[parent] = at(unshared, parent) - load;
    states[node] = load === 1 && at(holdsIfListedAlone, node);
    unshared[node] = load;
  }
  return states;
}
