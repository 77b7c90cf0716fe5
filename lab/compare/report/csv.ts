import { basisOf, type Comparison, type ExperimentResult } from "../results.js";

type Cell = string | number | undefined;

/** A spreadsheet runs text that begins like a formula, even inside quotes. A leading apostrophe keeps it text. */
function cell(value: Cell): string {
  if (typeof value !== "string") return Number.isFinite(value) ? String(Number(value?.toPrecision(10))) : "";
  const inert = /^\s*[=+\-@＝＋－＠]|^[\t\r\n]/.test(value) ? `'${value}` : value;
  // Where the separator is a semicolon or a tab, quotes that open in mid-line count for nothing.
  const whole = inert.replace(/([;\t\r\n])(?=[\s"]*[=+\-@])/g, "$1'");
  return /[",;\t\r\n]/.test(whole) ? `"${whole.replaceAll('"', '""')}"` : whole;
}

export function csv(rows: readonly (readonly Cell[])[]): string {
  return rows.map((row) => `${row.map(cell).join(",")}\n`).join("");
}

function samplesTable({ experiment, samples }: ExperimentResult): Cell[][] {
  const keys = [...new Set(samples.flatMap(({ values }) => Object.keys(values)))];
  return [
    ["series", "basis", experiment.x.name, "run", ...keys],
    ...samples.map(({ series, x, run, values }) => [
      series,
      basisOf(experiment, series),
      x,
      run,
      ...keys.map((key) => values[key]),
    ]),
  ];
}

/** By file name. */
export function csvFiles({ results }: Comparison): Map<string, string> {
  const plots = results.flatMap(({ experiment, plots }) =>
    plots.map((plot) => ({ ...plot, key: [experiment.name, plot.metric] })),
  );
  const points = plots.flatMap(({ key, series }) =>
    series.flatMap(({ name, basis, points }) =>
      points.map(({ x, mean, low, high, runs }) => [...key, name, basis, x, mean, low, high, runs]),
    ),
  );
  const claims = plots.flatMap(({ key, claims }) =>
    claims.map(({ paper, text, verdict, evidence }) => [...key, paper, text, verdict, evidence]),
  );
  return new Map([
    ...results
      .filter(({ problem }) => !problem)
      .map((result) => [`${result.experiment.name}.csv`, csv(samplesTable(result))] as const),
    ["summary.csv", csv([["experiment", "metric", "series", "basis", "x", "mean", "low", "high", "runs"], ...points])],
    ["claims.csv", csv([["experiment", "metric", "paper", "claim", "verdict", "evidence"], ...claims])],
  ]);
}
