// Samples, their summaries, and the lines of the report.

export function median(samples) {
  const sorted = samples.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

export const rounded = (value) => value.toLocaleString("en-US", { maximumSignificantDigits: 3 });

/** The median, with the whole range of a few samples or the middle 80% of many. */
export function summary(samples, unit) {
  const sorted = samples.toSorted((a, b) => a - b);
  const cut = samples.length >= 20 ? Math.floor(samples.length / 10) : 0;
  const range = samples.length > 1 ? ` (${rounded(sorted[cut])}–${rounded(sorted.at(-1 - cut))})` : "";
  return `${rounded(median(samples))} ${unit}${range}`;
}

export function note(text) {
  console.log(`  ${text}`);
}

/** `target` is `{ atLeast }`, `{ atMost }` or left out. */
export function compare(what, unit, ours, baselineName, baseline, { atLeast, atMost } = {}) {
  const ratio = median(ours) / median(baseline);
  const wanted = atLeast ? `at least ${atLeast}` : `at most ${atMost}`;
  const verdict = (atLeast ?? atMost) ? `, ${ratio >= atLeast || ratio <= atMost ? "met" : "MISSED"}: ${wanted}` : "";
  note(
    `${what}: ${summary(ours, unit)}; ${baselineName}: ${summary(baseline, unit)}; ratio ${rounded(ratio)}${verdict}`,
  );
}

/** Runs the sides in turn, each first as often as the others, and gives the results of each by its name. */
export async function interleave(sides, { runs, warmUps = 0 }) {
  const entries = Object.entries(sides).filter(([, side]) => side);
  const results = Object.fromEntries(entries.map(([name]) => [name, []]));
  for (let run = -warmUps; run < runs; run++) {
    for (const [name, side] of entries) {
      const result = await side();
      if (run >= 0) results[name].push(result);
    }
    entries.push(entries.shift());
  }
  return results;
}

export async function elapsedMs(work) {
  const startMs = performance.now();
  await work();
  return performance.now() - startMs;
}
