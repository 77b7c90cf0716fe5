import * as Plot from "@observablehq/plot";
import { parseHTML } from "linkedom";
import type { Experiment } from "../experiment.js";
import type { PlotResult, Series } from "../results.js";
import { rounded } from "../statistics.js";
import { logScale, spacedTicks } from "./axes.js";

/** The colours are Okabe and Ito's, which stay apart under colour blindness. The shapes tell series apart without them. */
const LOOKS = [
  { colour: "#000000", symbol: "circle" },
  { colour: "#0072B2", symbol: "square" },
  { colour: "#E69F00", symbol: "triangle" },
  { colour: "#009E73", symbol: "diamond" },
  { colour: "#D55E00", symbol: "times" },
  { colour: "#CC79A7", symbol: "star" },
  { colour: "#56B4E9", symbol: "plus" },
] as const;
const SIZE = { width: 540, height: 340, marginLeft: 58, marginRight: 16, marginTop: 32, marginBottom: 46 };
/** Series are set this many pixels apart, so that equal values do not hide each other. */
const DODGE = 4;

export interface Look {
  /** Its place among the series of all its experiment's plots. */
  readonly index: number;
  readonly dashed: boolean;
}

type Point = Series["points"][number];

const { document } = parseHTML("<html></html>");

function marksOf(points: readonly Pick<Point, "x" | "mean">[], { index, dashed }: Look, dx: number): Plot.Markish[] {
  const { colour: stroke, symbol } = LOOKS[index % LOOKS.length] ?? LOOKS[0];
  const common = { x: "x", y: "mean", stroke, dx, strokeWidth: 1.6 };
  return [
    Plot.line(points, { ...common, strokeDasharray: dashed ? "5 4" : undefined }),
    Plot.dot(points, { ...common, symbol, r: 3.5, fill: "white" }),
  ];
}

function markup(options: Plot.PlotOptions): string {
  return String(Plot.plot({ ...options, document }).outerHTML);
}

/** A piece of a series' line, for the legend. */
export function keySvg(look: Look): string {
  const points = [-2, 0.5, 3].map((x) => ({ x, mean: 0 }));
  const scale = { domain: [0, 1] };
  return markup({
    width: 34,
    height: 14,
    margin: 0,
    axis: null,
    clip: false,
    x: scale,
    marks: marksOf(points, look, 0),
  });
}

export function plotSvg(plot: PlotResult, { x }: Experiment, lookOf: (series: string) => Look): string {
  const all = plot.series.flatMap(({ points }) => points);
  const least = Math.min(...all.map(({ mean }) => mean));
  const isLog = plot.logY === true && least > 0;
  // No figure here is below 0, and a log scale cannot reach it.
  const floor = isLog ? least / 2 : 0;
  const marks = plot.series.flatMap(({ name, points }, at) => {
    const look = lookOf(name);
    const dx = DODGE * (at - (plot.series.length - 1) / 2);
    const bars = points
      .filter(({ low, high }) => Number.isFinite(low) && high - low > 1e-9 * high)
      .map((point) => ({
        ...point,
        low: Math.max(floor, point.low),
        high: Math.min(plot.most ?? point.high, point.high),
      }));
    const stroke = LOOKS[look.index % LOOKS.length]?.colour;
    return [
      Plot.ruleX(bars, { x: "x", y1: "low", y2: "high", stroke, dx, marker: "tick" }),
      ...marksOf(points, look, dx),
    ];
  });
  const isFlat = all.every(({ mean }) => mean === 0);
  return markup({
    ...SIZE,
    ariaLabel: `${plot.title}: ${plot.yLabel}, against ${x.label}`,
    x: {
      type: x.log ? "log" : "linear",
      label: x.label,
      labelAnchor: "center",
      labelArrow: "none",
      labelOffset: 40,
      ticks: spacedTicks(all, x.log ? Math.log : Number),
      tickFormat: String,
      inset: 18,
    },
    y: {
      ...(isLog ? logScale(all, floor) : { zero: plot.most === undefined, nice: 6, ticks: 6 }),
      ...(isFlat && { domain: [0, 1] }),
      label: isLog ? `${plot.yLabel} (log scale)` : plot.yLabel,
      labelArrow: "none",
      tickFormat: rounded,
      grid: true,
      inset: 8,
    },
    marks,
  });
}
