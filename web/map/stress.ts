// Places nodes so that distances on the screen follow distances in hops, by stochastic gradient descent on the stress.
import type { Point } from "./geometry.js";

const ROUNDS = 30;
/** Past this, only some nodes' distances to all others count, beside the links. */
const MAX_PAIRS = 150_000;
const LAST_STEP = 0.05;

type Pair = readonly [a: Point, b: Point, hops: number];

/** The same graph gives the same picture. `neighbours` lists indexes. */
export function stressLayout(neighbours: readonly (readonly number[])[]): Point[] {
  let seed = 1;
  const random = (): number => {
    seed = (seed * 48_271) % 0x7fff_ffff;
    return seed / 0x7fff_ffff;
  };
  const points = neighbours.map(() => ({ x: random(), y: random() }));
  const pairs = pairsOf(neighbours, points);
  const firstStep = pairs.reduce((most, [, , hops]) => Math.max(most, hops), 1) ** 2;
  for (let round = 0; round < ROUNDS; round++) {
    const step = firstStep * (LAST_STEP / firstStep) ** (round / (ROUNDS - 1));
    for (let end = pairs.length - 1; end >= 0; end--) {
      const drawn = Math.floor(random() * (end + 1));
      const pair = pairs[drawn] as Pair;
      pairs[drawn] = pairs[end] as Pair;
      pairs[end] = pair;
      relax(pair, step);
    }
  }
  return layFlat(points);
}

function relax([a, b, hops]: Pair, step: number): void {
  const [dx, dy] = [a.x - b.x, a.y - b.y];
  const length = Math.sqrt(dx * dx + dy * dy) || 1e-9;
  const pull = (Math.min(step / hops ** 2, 1) * (length - hops)) / (2 * length);
  a.x -= pull * dx;
  a.y -= pull * dy;
  b.x += pull * dx;
  b.y += pull * dy;
}

function pairsOf(neighbours: readonly (readonly number[])[], points: readonly Point[]): Pair[] {
  const stride = Math.ceil(points.length ** 2 / 2 / MAX_PAIRS);
  const pairs: Pair[] = [];
  for (const [from, a] of points.entries()) {
    if (from % stride !== 0) {
      for (const to of neighbours[from] ?? []) pairs.push([a, points[to] as Point, 1]);
      continue;
    }
    const hops = new Map([[from, 0]]);
    let farthest = 0;
    for (const [node, count] of hops) {
      farthest = count;
      for (const next of neighbours[node] ?? []) if (!hops.has(next)) hops.set(next, count + 1);
    }
    // The parts of a disconnected graph stay near each other.
    const apart = Math.max(farthest + 1, Math.sqrt(points.length) / 2);
    for (const [to, b] of points.entries())
      if (to > from || to % stride !== 0) pairs.push([a, b, hops.get(to) ?? apart]);
  }
  return pairs;
}

/** Turns the longest axis to the horizontal, as screens are wide. */
function layFlat(points: readonly Point[]): Point[] {
  const mean = (value: (point: Point) => number): number =>
    points.reduce((sum, point) => sum + value(point), 0) / points.length;
  const centre = { x: mean(({ x }) => x), y: mean(({ y }) => y) };
  const skew = mean(({ x, y }) => 2 * (x - centre.x) * (y - centre.y));
  const angle =
    Math.atan2(
      skew,
      mean(({ x, y }) => (x - centre.x) ** 2 - (y - centre.y) ** 2),
    ) / 2;
  return points.map(({ x, y }) => ({
    x: x * Math.cos(angle) + y * Math.sin(angle),
    y: y * Math.cos(angle) - x * Math.sin(angle),
  }));
}
