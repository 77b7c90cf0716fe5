import type { Comparison } from "../results.js";

/** What `--json` prints: the report without its drawings. The single runs are in the CSV files. */
export function comparisonJson({ results, ...setup }: Comparison, files: readonly string[]): unknown {
  return {
    ok: results.every(({ problem }) => !problem || problem.kind === "skipped"),
    ...setup,
    files,
    experiments: results.map(({ experiment: { name, title, basis, x }, runs, problem, plots }) => ({
      ...{ name, title, basis, x: x.name, runs, problem },
      plots: plots.map(({ metric, title, series, claims }) => ({ metric, title, series, claims })),
    })),
  };
}
