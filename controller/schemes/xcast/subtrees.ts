import { at, childrenOf, type Shape } from "./shape.js";

/** Of two subtrees with equal state, the smaller makes the stronger constraint. */
const PRICE_OF_A_NODE = 1e-9;
const TOLERANCE = 1e-6;

/**
 * The paper's FINDSUBTREE, for only the subtrees that a fractional placement violates: those with more than δ leaves
 * and less than one state on their inner nodes. Gives the inner nodes of the worst one under each top node.
 */
export function violatedSubtrees(shape: Shape, delta: number, stateAt: (node: number) => number): number[][] {
  const { parents, fixed } = shape;
  const children = childrenOf(shape);
  const width = delta + 1;
  // By node and k: the least state on a subtree from that node down that has more than k leaves.
  const least = new Float64Array(parents.length * width).fill(Infinity);
  // By node and its parent's k: how many of those leaves are gained by going on through the node.
  const gain = new Uint8Array(parents.length * width);
  const collect = (top: number): number[] => {
    const inner = [{ node: top, needed: delta }];
    for (let { node, needed } of inner) {
      for (const child of at(children, node)) {
        const gained = at(gain, child * width + needed);
        if (gained > 0) inner.push({ node: child, needed: gained });
        needed -= gained;
      }
    }
    return inner.map(({ node }) => node);
  };

  const violated: number[][] = [];
  for (let node = parents.length - 1; node > 0; node--) {
    if (fixed[node]) continue;
    const own = at(children, node);
    const row = node * width;
    least.fill(stateAt(node) + PRICE_OF_A_NODE, row, row + Math.min(own.length, width));
    for (const child of own.toReversed()) {
      for (let k = delta; k > 0; k--) {
        for (let gained = 1; gained <= k; gained++) {
          const state = at(least, row + k - gained) + at(least, child * width + gained);
          if (state >= at(least, row + k)) continue;
          least[row + k] = state;
          gain[child * width + k] = gained;
        }
      }
    }
    // With one child, the subtree from that child down says more.
    if (own.length > 1 && at(least, row + delta) < 1 - TOLERANCE) violated.push(collect(node));
  }
  return violated;
}
