import type { Highs } from "highs";
import type { Problem } from "./problem.js";
import type { Shape } from "./shape.js";
import { type Shortage, type Solution, solve } from "./solve.js";

/** A tree that a channel should have in place of its own, and for which the cheap rule found no room. */
export interface Demand {
  /** A place in the problem's channels, or past them for a channel that has no tree yet. */
  readonly channel: number;
  readonly shape: Shape;
}

export interface Job {
  readonly problem: Problem;
  /** Tried together. */
  readonly demands: readonly Demand[];
  /** Tried one by one, if those do not fit together. Without this list, the job then fails. */
  readonly fallbacks?: readonly Demand[];
}

export interface JobSolution extends Solution {
  /** Which tree each item of the placement is for: the problem's own, or one that was demanded. */
  readonly trees: readonly { readonly channel: number; readonly demand?: number }[];
}

/** Each costs a linear program. */
const MAX_FALLBACKS_SOLVED = 16;

/** A demand goes by its place in `demands` followed by `fallbacks`. */
export function runJob(highs: Highs, job: Job, onProgress: (text: string) => void): JobSolution | Shortage {
  const { problem, demands, fallbacks } = job;
  const all = [...demands, ...(fallbacks ?? [])];
  const attempt = (granted: readonly number[]): JobSolution | Shortage => {
    const items = new Map(problem.channels.map((item, channel) => [channel, { item, tree: { channel } }]));
    for (const [demand, { channel, shape }] of all.entries()) {
      const tree = { channel, demand };
      if (granted.includes(demand)) items.set(channel, { item: { shape }, tree });
    }
    const chosen = [...items.values()];
    const outcome = solve(highs, { ...problem, channels: chosen.map(({ item }) => item) }, onProgress);
    return "shortage" in outcome ? outcome : { ...outcome, trees: chosen.map(({ tree }) => tree) };
  };

  const together = attempt([...demands.keys()]);
  if (!("shortage" in together) || !fallbacks || demands.length === 0) return together;
  const granted: number[] = [];
  let best: JobSolution | undefined;
  let solved = 0;
  for (let demand = demands.length; demand < all.length && solved < MAX_FALLBACKS_SOLVED; demand++) {
    if (granted.some((other) => all[other]?.channel === all[demand]?.channel)) continue;
    const outcome = attempt([...granted, demand]);
    if (!("shortage" in outcome && outcome.shortage === "fixed")) solved++;
    if ("shortage" in outcome) continue;
    granted.push(demand);
    best = outcome;
  }
  return best ?? attempt([]);
}
