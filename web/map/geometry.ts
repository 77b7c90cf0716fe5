export interface Point {
  x: number;
  y: number;
}

export interface Box {
  readonly left: number;
  readonly top: number;
  readonly right: number;
  readonly bottom: number;
}

export function distance(a: Point, b: Point): number {
  return Math.hypot(a.x - b.x, a.y - b.y);
}

export function boxAround(points: Iterable<Point>): Box {
  let [left, top, right, bottom] = [Infinity, Infinity, -Infinity, -Infinity];
  for (const { x, y } of points) {
    [left, top, right, bottom] = [Math.min(left, x), Math.min(top, y), Math.max(right, x), Math.max(bottom, y)];
  }
  return left <= right ? { left, top, right, bottom } : { left: 0, top: 0, right: 0, bottom: 0 };
}

export function overlap(a: Box, b: Box): boolean {
  return a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
}

/** A line from a to b whose middle is `bow` pixels to one side. */
export function curve(a: Point, b: Point, bow = 0): { path: string; middle: Point } {
  const length = distance(a, b) || 1;
  const [sideX, sideY] = [(bow * (a.y - b.y)) / length, (bow * (b.x - a.x)) / length];
  const middle = { x: (a.x + b.x) / 2 + sideX, y: (a.y + b.y) / 2 + sideY };
  return { path: `M${a.x} ${a.y}Q${middle.x + sideX} ${middle.y + sideY} ${b.x} ${b.y}`, middle };
}

/** The start and the width of the widest gap between directions. */
export function widestGap(angles: readonly number[]): { start: number; width: number } {
  const sorted = angles.toSorted((a, b) => a - b);
  let widest = { start: -Math.PI / 2, width: sorted.length === 0 ? 2 * Math.PI : 0 };
  for (const [at, start] of sorted.entries()) {
    const width = (sorted[at + 1] ?? (sorted[0] ?? 0) + 2 * Math.PI) - start;
    if (width > widest.width) widest = { start, width };
  }
  return widest;
}

/** The nearest candidate that lies in a direction, preferring those straight ahead. */
export function nearestToward<T extends { readonly at: Point }>(
  from: Point,
  way: Point,
  candidates: readonly T[],
): T | undefined {
  let best: { candidate: T; cost: number } | undefined;
  for (const candidate of candidates) {
    const [dx, dy] = [candidate.at.x - from.x, candidate.at.y - from.y];
    const ahead = dx * way.x + dy * way.y;
    const cost = ahead + 2 * Math.abs(dx * way.y - dy * way.x);
    if (ahead > 0 && (!best || cost < best.cost)) best = { candidate, cost };
  }
  return best?.candidate;
}
