import { seededRandom } from "../../common/random.js";

export const PLACEMENTS = ["minstate", "minstate-distributed", "balancestate"];

export function draws(seed) {
  const random = seededRandom(seed);
  return { random, below: (bound) => Math.floor(random() * bound) };
}

/** A tree on distinct switches. Its root, its leaves and a few other nodes are fixed. */
export function randomShape({ random, below }, size, switchCount = size) {
  const parents = Array.from({ length: size }, (_, node) => (node < 2 ? node - 1 : 1 + below(node - 1)));
  const free = Array.from({ length: switchCount }, (_, index) => index);
  return {
    parents,
    switches: parents.map(() => free.splice(below(free.length), 1)[0]),
    fixed: parents.map((_, node) => node === 0 || !parents.includes(node) || random() < 0.1),
  };
}

/** By the definition: every fixed node holds state, and no state node lists more than δ down one branch. */
export function isValid({ parents, fixed }, states, delta) {
  const listed = new Map();
  for (let node = 1; node < parents.length; node++) {
    if (!states[node]) continue;
    let branch = node;
    while (!states[parents[branch]]) branch = parents[branch];
    listed.set(branch, (listed.get(branch) ?? 0) + 1);
  }
  return fixed.every((must, node) => !must || states[node]) && [...listed.values()].every((count) => count <= delta);
}

export function everyValidPlacement(shape, delta) {
  const free = [...shape.fixed.keys()].filter((node) => !shape.fixed[node]);
  return Array.from({ length: 2 ** free.length }, (_, bits) =>
    shape.fixed.map((must, node) => must || ((bits >> free.indexOf(node)) & 1) === 1),
  ).filter((states) => isValid(shape, states, delta));
}

export const countOf = (states) => states.filter(Boolean).length;

export function channel(number, source, receivers) {
  return { name: `c${number}`, source, group: `232.1.1.${number}`, receivers };
}

/**
 * Four channels that meet only at s1 and s2, each with switches of its own for its source and three receivers.
 * With δ = 2 each needs a state on s1 or on s2: MINSTATE puts all four on s1, and the least peak is 2.
 */
export function crossing(count = 4) {
  const numbers = Array.from({ length: count }, (_, index) => index + 1);
  return {
    links: ["1-2", ...numbers.map((n) => `${n}0-1 1-${n}1 2-${n}2 2-${n}3`)].join(" "),
    channels: numbers.map((n) => channel(n, `h${n}0`, [`h${n}1`, `h${n}2`, `h${n}3`])),
  };
}

export const loadsIn = (state) =>
  Object.fromEntries(Object.entries(state).map(([name, { perChannel }]) => [name, perChannel]));
