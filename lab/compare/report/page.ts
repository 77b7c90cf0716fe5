import { packageVersion } from "../../../common/package-files.js";
import type { Verdict } from "../experiment.js";
import type { Comparison, ExperimentResult, PlotResult } from "../results.js";
import { rounded } from "../statistics.js";
import { html, Markup } from "./markup.js";
import { STYLE } from "./style.js";
import { keySvg, type Look, plotSvg } from "./svg.js";
import { describeProblem, VERDICT_WORDS } from "./wording.js";

function badge(verdict: Verdict): Markup {
  return html`<span class="verdict ${verdict}">${VERDICT_WORDS[verdict]}</span>`;
}

function numbers({ series }: PlotResult, xName: string): Markup {
  const xs = [...new Set(series.flatMap(({ points }) => points.map(({ x }) => x)))].sort((a, b) => a - b);
  const rows = series.map(({ name, points }) => {
    const cells = xs.map((x) => {
      const point = points.find((each) => each.x === x);
      const half = point ? point.high - point.mean : 0;
      const spread = Number.isFinite(half) && half > 1e-9 * (point?.mean ?? 0) ? ` ± ${rounded(half)}` : "";
      return html`<td>${point ? rounded(point.mean) + spread : ""}</td>`;
    });
    return html`<tr><th scope="row">${name}</th>${cells}</tr>`;
  });
  const heads = xs.map((x) => html`<th scope="col">${x}</th>`);
  return html`<details><summary>The numbers</summary><table><tr><th scope="col">${xName}</th>${heads}</tr>${rows}</table></details>`;
}

function figure(plot: PlotResult, { experiment, runs, samples }: ExperimentResult): Markup {
  const { basis, references } = experiment;
  const names = [...new Set(samples.map(({ series }) => series))];
  const lookOf = (name: string): Look => ({ index: names.indexOf(name), dashed: references.includes(name) });
  const keys = plot.series.map(
    (series) =>
      html`<li><span aria-hidden="true">${new Markup(keySvg(lookOf(series.name)))}</span>${series.name}${series.basis === basis ? "" : " (calculated)"}</li>`,
  );
  const how = basis === "measured" ? "Measured" : "Calculated by the controller's planners";
  const dashes = plot.series.some(({ name }) => references.includes(name))
    ? " Dashed lines are calculated references."
    : "";
  const drawing =
    plot.series.length === 0
      ? html`<p>There is nothing to draw: no tree on this network has a link between switches.</p>`
      : html`${new Markup(plotSvg(plot, experiment, lookOf))}<ul class="legend">${keys}</ul>${numbers(plot, experiment.x.name)}`;
  const claims = plot.claims.map(
    ({ paper, text, verdict, evidence }) =>
      html`<p>${badge(verdict)} The ${paper} paper: ${text} <span class="evidence">${evidence}</span></p>`,
  );
  return html`<figure id="${experiment.name}-${plot.metric}">
<figcaption><h3>${plot.title}</h3><p class="basis"><b>${how}</b>, ${runs} runs.${dashes}</p></figcaption>
${drawing}
${claims.length > 0 ? claims : html`<p>The papers make no claim about this.</p>`}
</figure>
`;
}

function section(result: ExperimentResult): Markup {
  const { experiment, method, plots, problem } = result;
  const body = problem
    ? html`<p class="problem">This experiment has no result (${describeProblem(problem)}).</p>`
    : html`<p>${method} Each run's figures are in <code>${experiment.name}.csv</code>.</p>
<div class="plots">${plots.map((plot) => figure(plot, result))}</div>`;
  return html`<section id="${experiment.name}"><h2>${experiment.title}</h2>
${body}</section>
`;
}

function overview({ experiment: { name }, plots, problem }: ExperimentResult): Markup[] {
  if (problem)
    return [html`<tr><td><a href="#${name}">${name}</a></td><td colspan="3">${describeProblem(problem)}</td></tr>`];
  return plots.flatMap(({ metric, claims }) =>
    claims.map(
      ({ paper, text, verdict }) =>
        html`<tr><td><a href="#${name}-${metric}">${name}</a></td><td>${paper}</td><td>${text}</td><td>${badge(verdict)}</td></tr>\n`,
    ),
  );
}

/** The whole report. Its policy lets it load nothing and run nothing. */
export function page({ network, seed, full, results }: Comparison): string {
  const usesNetwork = results.some(({ experiment }) => experiment.needs !== "nothing");
  const where = html`<p>The switch schemes ran on <code>${network.name}</code> (switches: ${network.switches}, links: ${network.links},
hosts: ${network.hosts}). ${network.notes.join(" ")}</p>`;
  return html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>Multicast schemes compared</title>
<style>${new Markup(STYLE)}</style>
</head>
<body>
<main>
<h1>Multicast schemes compared</h1>
<p>Made by p4cast ${packageVersion()} with seed ${seed}, at ${full ? "full" : "quick"} size.</p>
${usesNetwork ? where : ""}
<p>A point is the mean of independent runs, and its bar is a 95% confidence interval. Series are drawn slightly apart,
so that none hides another. Each verdict is computed from this run's data, and speaks of these implementations at these
sizes. The claims are paraphrased.</p>
<div class="scroll"><table>
<tr><th>Experiment</th><th>Paper</th><th>Claim</th><th>Verdict</th></tr>
${results.map(overview)}</table></div>
${results.map(section)}</main>
</body>
</html>
`.text;
}
