import { sum } from "../../../common/lists.js";
import type { NetworkPlan } from "../../../controller/offline-plan.js";
import { always, lower } from "../checks.js";
import { drawChannel, scenarioOf, sparseCount } from "../draw.js";
import { type Experiment, eachRun, type Sample, type Setting } from "../experiment.js";
import { planWhole } from "../planned-tree.js";

const SIZES = {
  quick: { deltas: [1, 2, 4, 8], channels: 40 },
  full: { deltas: [1, 2, 3, 4, 5, 6, 7, 8], channels: 500 },
};
const RECEIVERS = 15;
const PLACEMENTS = ["minstate", "minstate-distributed", "balancestate"] as const;
const BASELINES = ["ssm", "bpm"];
const BOUND = "lower bound";

function figures({ state, channels }: NetworkPlan): Sample["values"] {
  const counts = Object.values(state).map(({ perChannel }) => perChannel);
  return { statesPerChannel: sum(counts) / channels.length, mostStates: Math.max(...counts) };
}

async function samples(setting: Setting): Promise<Sample[]> {
  const { topology } = setting;
  const size = SIZES[setting.full ? "full" : "quick"];
  const found: Sample[] = [];
  for (const [run, random] of eachRun(setting)) {
    const channels = Array.from({ length: size.channels }, (_, number) =>
      drawChannel(topology, number, sparseCount(RECEIVERS, topology), random),
    );
    for (const series of BASELINES) {
      const values = figures(await planWhole(scenarioOf(topology, series, channels)));
      found.push(...size.deltas.map((x) => ({ series, x, run, values })));
    }
    for (const x of size.deltas) {
      for (const placement of PLACEMENTS) {
        const planned = await planWhole(scenarioOf(topology, "xcast", channels, { delta: x, placement }));
        found.push({ series: placement, x, run, values: figures(planned) });
        if (planned.lowerBound !== undefined)
          found.push({ series: BOUND, x, run, values: { mostStates: planned.lowerBound } });
      }
    }
  }
  return found;
}

export const placement: Experiment = {
  name: "placement",
  title: "Xcast: δ and placement",
  needs: "planners",
  basis: "calculated",
  references: [BOUND],
  runs: { quick: 5, full: 10 },
  x: { name: "delta", label: "δ, the most addresses in one packet" },
  method: ({ topology, full }) =>
    `The controller's planners place ${SIZES[full ? "full" : "quick"].channels} random channels of ` +
    `${sparseCount(RECEIVERS, topology)} receivers. No packet is sent. ssm and bpm stand for the earlier approaches, and ` +
    "have no δ. The lower bound is the optimum of BALANCESTATE's linear relaxation.",
  samples,
  plots: [
    {
      metric: "statesPerChannel",
      title: "State nodes of a channel",
      yLabel: "State nodes, mean of the channels",
      claims: [
        {
          paper: "Xcast",
          text: "MINSTATE needs fewer states than branching points do.",
          check: lower("minstate", "bpm"),
        },
        {
          paper: "Xcast",
          text: "The distributed algorithm finds the optimum.",
          check: always("minstate-distributed", "minstate"),
        },
      ],
    },
    {
      metric: "mostStates",
      title: "The fullest switch",
      yLabel: "States on the fullest switch",
      claims: [
        {
          paper: "Xcast",
          text: "BALANCESTATE spreads state better than MINSTATE.",
          check: lower("balancestate", "minstate"),
        },
        {
          paper: "Xcast",
          text: "State is better balanced than under earlier approaches.",
          check: lower("balancestate", "bpm"),
        },
      ],
    },
  ],
};
