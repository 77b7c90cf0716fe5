import { sum } from "../../common/lists.js";

/** Student's t at 97.5%, from 1 degree of freedom. */
const T_QUANTILES = [12.706, 4.303, 3.182, 2.776, 2.571, 2.447, 2.365, 2.306, 2.262, 2.228];
const NORMAL_QUANTILE = 1.959964;

/** A mean with its 95% confidence interval, which is endless for a single value. */
export interface Estimate {
  readonly mean: number;
  readonly low: number;
  readonly high: number;
  readonly runs: number;
}

export function mean(values: readonly number[]): number {
  return sum(values) / values.length;
}

/** Past the table, Fisher's expansion is right to three decimals. */
function tQuantile(freedom: number): number {
  const z = NORMAL_QUANTILE;
  const terms = [
    (z ** 3 + z) / 4,
    (5 * z ** 5 + 16 * z ** 3 + 3 * z) / 96,
    (3 * z ** 7 + 19 * z ** 5 + 17 * z ** 3 - 15 * z) / 384,
  ];
  return T_QUANTILES[freedom - 1] ?? z + sum(terms.map((term, index) => term / freedom ** (index + 1)));
}

/** The values must come from independent runs. */
export function estimate(values: readonly number[]): Estimate {
  const runs = values.length;
  const centre = mean(values);
  const variance = sum(values.map((value) => (value - centre) ** 2)) / (runs - 1);
  const half = runs > 1 ? tQuantile(runs - 1) * Math.sqrt(variance / runs) : Number.POSITIVE_INFINITY;
  return { mean: centre, low: centre - half, high: centre + half, runs };
}

/** For people: three significant digits. */
export function rounded(value: number): string {
  const short = Number(value.toPrecision(3));
  return short !== 0 && Math.abs(short) < 0.001 ? short.toExponential() : String(short);
}
