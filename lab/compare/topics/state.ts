import { groupBy } from "../../../common/lists.js";
import type { StateCount } from "../../../controller/channels/status.js";
import { SCHEME_NAMES } from "../../../controller/options.js";
import type { Topology } from "../../../topo/model.js";
import { BIER, BierDomain } from "../bier.js";
import { always, lower, wherever } from "../checks.js";
import { drawChannel, scenarioOf, sparseCount } from "../draw.js";
import { type Experiment, eachRun, type Sample, type Setting } from "../experiment.js";
import { PlannedTree, planWhole } from "../planned-tree.js";
import { mean } from "../statistics.js";

const CHANNELS = { quick: [3, 10, 30, 100], full: [10, 30, 100, 300, 1000, 3000] };
const RECEIVERS = 10;

function figures(
  state: Readonly<Record<string, StateCount>>,
  transit: number,
  { switches }: Topology,
): Sample["values"] {
  const counts = switches.map((item) => ({ ...item, ...(state[item.name] ?? { perChannel: 0, shared: 0 }) }));
  const fullest = counts.reduce((most, each) => (each.perChannel > most.perChannel ? each : most));
  return {
    channelStates: mean(counts.map(({ perChannel }) => perChannel)),
    transitStates: transit / switches.length,
    entries: mean(counts.map(({ perChannel, shared }) => perChannel + shared)),
    mostStates: fullest.perChannel,
    fullestSwitch: fullest.label ?? fullest.name,
  };
}

function bierFigures(trees: readonly PlannedTree[], topology: Topology): Sample["values"] {
  const bier = new BierDomain(topology);
  const held = groupBy(
    trees.flatMap((tree) => bier.stateNodes(tree)),
    (name) => name,
  );
  const state = topology.switches.map(({ name }) => [
    name,
    { perChannel: held.get(name)?.length ?? 0, shared: bier.forwardingEntries },
  ]);
  return figures(Object.fromEntries(state), 0, topology);
}

async function samples(setting: Setting): Promise<Sample[]> {
  const { topology } = setting;
  const counts = CHANNELS[setting.full ? "full" : "quick"];
  const found: Sample[] = [];
  for (const [run, random] of eachRun(setting)) {
    const channels = Array.from({ length: Math.max(...counts) }, (_, number) =>
      drawChannel(topology, number, sparseCount(RECEIVERS, topology), random),
    );
    for (const x of counts) {
      let trees: PlannedTree[] = [];
      for (const series of SCHEME_NAMES) {
        const planned = await planWhole(scenarioOf(topology, series, channels.slice(0, x)));
        trees = planned.channels.map((status) => new PlannedTree(status, topology));
        const transit = planned.channels.flatMap(({ stateNodes }, at) =>
          stateNodes.filter((name) => !trees[at]?.isEnd(name)),
        );
        found.push({ series, x, run, values: figures(planned.state, transit.length, topology) });
      }
      found.push({ series: BIER, x, run, values: bierFigures(trees, topology) });
    }
  }
  return found;
}

export const state: Experiment = {
  name: "state",
  title: "State against the number of channels",
  needs: "planners",
  basis: "calculated",
  references: [BIER],
  runs: { quick: 4, full: 10 },
  x: { name: "channels", label: "Channels", log: true },
  method: ({ topology }) =>
    `The controller's planners place random channels of ${sparseCount(RECEIVERS, topology)} receivers, and their table ` +
    "entries are counted. No packet is sent. Replication groups and unicast routes are not counted. BIER has an entry " +
    "for a channel at its ingress and at each egress, and on every switch one for each switch with hosts.",
  samples,
  plots: [
    {
      metric: "channelStates",
      title: "Channel state on a switch",
      yLabel: "Per-channel entries, mean of the switches",
      logY: true,
      claims: [
        { paper: "Xcast", text: "Xcast needs fewer forwarding states than SSM.", check: lower("xcast", "ssm") },
        {
          paper: "BPM",
          text: "Branching-point multicast needs fewer forwarding states than traditional multicast.",
          check: lower("bpm", "ssm"),
        },
      ],
    },
    {
      metric: "transitStates",
      title: "Channel state in transit: at neither the source nor a receiver",
      yLabel: "Per-channel entries, mean of the switches",
      claims: [
        {
          paper: "DOM",
          text: "A transit router holds nothing for each group.",
          check: wherever("ssm", 0, always("dom", 0)),
        },
      ],
    },
    {
      metric: "entries",
      title: "All multicast entries, the shared ones too",
      yLabel: "Table entries, mean of the switches",
      logY: true,
      claims: [],
    },
  ],
};
