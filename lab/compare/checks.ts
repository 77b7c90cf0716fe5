// The ways to judge a claim by a run's readings.
import { groupBy } from "../../common/lists.js";
import type { Check, Finding, Reading } from "./experiment.js";
import { type Estimate, estimate, mean, rounded } from "./statistics.js";

/** Less than this is the rounding of floating point. */
const NEGLIGIBLE = 1e-9;
const NO_DATA: Finding = { verdict: "untested", evidence: "This run gave no data for it." };

interface Pair extends Reading {
  readonly other: number;
}

function of(readings: readonly Reading[], name: string): Reading[] {
  return readings.filter(({ series }) => series === name);
}

/** Two series of one run met the same channels or movements, so they are compared run by run. */
function paired(readings: readonly Reading[], series: string, other: string): Pair[] {
  const others = new Map(of(readings, other).map(({ x, run, value }) => [`${x} ${run}`, value]));
  return of(readings, series).flatMap((reading) => {
    const value = others.get(`${reading.x} ${reading.run}`);
    return value === undefined ? [] : [{ ...reading, other: value }];
  });
}

/** The points of one run are not independent, so each run counts once. */
function overRuns<Item extends Reading>(items: readonly Item[], figure: (item: Item) => number): Estimate {
  return estimate([...groupBy(items, ({ run }) => run).values()].map((group) => mean(group.map(figure))));
}

function gap({ value, other }: Pair): number {
  return Math.abs(value - other) < NEGLIGIBLE ? 0 : value - other;
}

function interval({ low, high }: Estimate): string {
  return Number.isFinite(low) ? `95% interval ${rounded(low)} to ${rounded(high)}` : "one run, so no interval";
}

/** `sign` is that of the difference which the claim expects. */
function judge(pairs: readonly Pair[], sign: 1 | -1, names: readonly [string, string]): Finding {
  if (pairs.length === 0) return NO_DATA;
  if (pairs.every((pair) => gap(pair) === 0))
    return { verdict: "inconclusive", evidence: `${names[0]} equals ${names[1]} in every run.` };
  const leaning = ({ low, high }: Estimate): number => sign * (Number(low > 0) - Number(high < 0));
  const overall = overRuns(pairs, gap);
  const points = [...groupBy(pairs, ({ x }) => x)].map(([x, group]) => ({ x, leans: leaning(overRuns(group, gap)) }));
  const where = (side: number): number[] => points.filter(({ leans }) => leans === side).map(({ x }) => x);
  const [own, other] = [overRuns(pairs, ({ value }) => value), overRuns(pairs, (pair) => pair.other)];
  const evidence =
    `${names[0]} averages ${rounded(own.mean)} and ${names[1]} ${rounded(other.mean)}: ` +
    `a difference of ${rounded(overall.mean)} (${interval(overall)}).`;
  if (where(1).length > 0 && where(-1).length > 0) {
    const split = `It holds at ${where(1).join(", ")}, and the opposite at ${where(-1).join(", ")}.`;
    return { verdict: "mixed", evidence: `${evidence} ${split}` };
  }
  if (leaning(overall) === 0) return { verdict: "inconclusive", evidence };
  const exceptions = where(-leaning(overall));
  if (exceptions.length > 0)
    return { verdict: "mixed", evidence: `${evidence} It is the other way round at ${exceptions.join(", ")}.` };
  return { verdict: leaning(overall) > 0 ? "supported" : "contradicted", evidence };
}

export function lower(series: string, than: string): Check {
  return (readings) => judge(paired(readings, series, than), -1, [series, than]);
}

export function higher(series: string, than: string): Check {
  return (readings) => judge(paired(readings, series, than), 1, [series, than]);
}

/** From the smallest x to the largest. */
export function grows(series: string): Check {
  return (readings) => {
    const own = of(readings, series);
    const [first, last] = [Math.min(...own.map(({ x }) => x)), Math.max(...own.map(({ x }) => x))];
    const ends = own.map((reading) => ({ ...reading, series: String(reading.x), x: last }));
    const pairs = first < last ? paired(ends, String(last), String(first)) : [];
    return judge(pairs, 1, [`${series} (at ${last})`, `${series} (at ${first})`]);
  };
}

function everyTime(pairs: readonly Pair[], series: string, expected: string): Finding {
  if (pairs.length === 0) return NO_DATA;
  const misses = pairs.map((pair) => Math.abs(gap(pair))).filter((miss) => miss > 0);
  if (misses.length === 0)
    return { verdict: "supported", evidence: `${series} equals ${expected} in all ${pairs.length} samples.` };
  const count = `${misses.length} of ${pairs.length} samples`;
  const evidence = `${series} differs from ${expected} in ${count}, by up to ${rounded(Math.max(...misses))}.`;
  return { verdict: "contradicted", evidence };
}

/** A single exception refutes it. */
export function always(series: string, equals: number | string): Check {
  return (readings) => {
    if (typeof equals === "string") return everyTime(paired(readings, series, equals), series, equals);
    const pairs = of(readings, series).map((reading) => ({ ...reading, other: equals }));
    return everyTime(pairs, series, String(equals));
  };
}

/** The same at every x. */
export function constant(series: string): Check {
  return (readings) => {
    const own = of(readings, series);
    return own[0] && own.some(({ x }) => x !== own[0]?.x) ? always(series, own[0].value)(own) : NO_DATA;
  };
}

/** The mean at each of these x lies between two bounds. */
export function within(series: string, xs: readonly number[], least: number, most: number): Check {
  return (readings) => {
    const own = of(readings, series).filter(({ x }) => xs.includes(x));
    const points = [...groupBy(own, ({ x }) => x)].map(([x, group]) => ({
      x,
      ...overRuns(group, ({ value }) => value),
    }));
    if (points.length === 0) return NO_DATA;
    const figures = points.map((point) => `${rounded(point.mean)} at ${point.x} (${interval(point)})`).join(", ");
    const evidence = `${series} averages ${figures}; the claim allows ${rounded(least)} to ${rounded(most)}.`;
    const inside = points.filter(({ low, high }) => low >= least && high <= most).length;
    const outside = points.filter(({ low, high }) => high < least || low > most).length;
    if (outside > 0) return { verdict: inside > 0 ? "mixed" : "contradicted", evidence };
    return { verdict: inside === points.length ? "supported" : "inconclusive", evidence };
  };
}

/** A cure proves nothing where nothing was wrong: it is judged only on the samples in which `control` is not `unharmed`. */
export function wherever(control: string, unharmed: number, check: Check): Check {
  return (readings) => {
    const harmed = of(readings, control).filter(({ value }) => Math.abs(value - unharmed) >= NEGLIGIBLE);
    const cases = new Set(harmed.map(({ x, run }) => `${x} ${run}`));
    if (cases.size === 0)
      return {
        verdict: "untested",
        evidence: `No sample put it to the test: ${control} never differs from ${unharmed}.`,
      };
    const { verdict, evidence } = check(readings.filter(({ x, run }) => cases.has(`${x} ${run}`)));
    return { verdict, evidence: `Where ${control} is not ${unharmed}, ${evidence}` };
  };
}
