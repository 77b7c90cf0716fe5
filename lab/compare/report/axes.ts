import type { Series } from "../results.js";

type Points = Series["points"];

/** Of the axis, which leaves a label room. */
const LEAST_GAP_SHARE = 0.06;

/** The x values that were tried, without those whose labels would collide. */
export function spacedTicks(points: Points, placeOf: (x: number) => number): number[] {
  const xs = [...new Set(points.map(({ x }) => x))].sort((a, b) => a - b);
  const places = xs.map(placeOf);
  const leastGap = LEAST_GAP_SHARE * (Math.max(...places) - Math.min(...places));
  const ticks: number[] = [];
  for (const x of xs) {
    const last = ticks.at(-1);
    if (last === undefined || placeOf(x) - placeOf(last) >= leastGap) ticks.push(x);
  }
  return ticks;
}

/** From the tick below the data to the tick above: powers of ten, with 2 and 5 between them where there are few. */
export function logScale(points: Points, floor: number): { type: "log"; ticks: number[]; domain: number[] } {
  const ends = points.flatMap(({ mean, low, high }) => [mean, Math.max(floor, low), high]).filter(Number.isFinite);
  const [least, most] = [Math.min(...ends), Math.max(...ends)];
  const steps = most / least > 1000 ? [1] : [1, 2, 5];
  const all: number[] = [];
  for (let power = Math.floor(Math.log10(least)); power <= Math.log10(most) + 1; power++)
    all.push(...steps.map((step) => step * 10 ** power));
  const [bottom, top] = [all.findLast((tick) => tick <= least) ?? least, all.find((tick) => tick >= most) ?? most];
  return { type: "log", ticks: all.filter((tick) => tick >= bottom && tick <= top), domain: [bottom, top] };
}
