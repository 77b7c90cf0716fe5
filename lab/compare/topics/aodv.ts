import { AODV_EXPERIMENT_SIZES, type AodvExperiment, runAodvExperiment } from "../../experiments/aodv.js";
import { higher, lower } from "../checks.js";
import type { Experiment, Setting } from "../experiment.js";
import { DELAY, DELIVERY, simulated } from "./virtual-time.js";

const QUICK: AodvExperiment = { nodeCounts: [15, 25, 40], runs: 8, flows: 4, durationMs: 20_000 };
const sizeOf = ({ full }: Setting): AodvExperiment => (full ? AODV_EXPERIMENT_SIZES.full : QUICK);

export const aodv: Experiment = {
  name: "aodv",
  title: "AODV against NDMP",
  needs: "nothing",
  basis: "measured",
  references: [],
  runs: { quick: QUICK.runs, full: AODV_EXPERIMENT_SIZES.full.runs },
  x: { name: "nodes", label: "Nodes" },
  method: (setting) =>
    "The routing agents run in virtual time among nodes that walk by random waypoint, on a radio without collisions. " +
    `${sizeOf(setting).flows} flows send for ${sizeOf(setting).durationMs / 1000} s, and every variant meets the same ` +
    "movements. The second flood is p4cast's own. One-left is the paper's second way to maintain routes: it discovers " +
    "again when one route is left.",
  samples: (setting) =>
    simulated(setting, sizeOf(setting).nodeCounts, (nodes, seed) =>
      runAodvExperiment({ ...sizeOf(setting), nodeCounts: [nodes], runs: 1 }, seed),
    ),
  plots: [
    {
      ...DELIVERY,
      claims: [
        {
          paper: "NDMP",
          text: "Backup routes keep data flowing, so more is delivered.",
          check: higher("ndmp", "aodv"),
        },
      ],
    },
    {
      metric: "overhead",
      title: "Routing overhead",
      yLabel: "Control transmissions for each datagram delivered",
      claims: [
        {
          paper: "NDMP",
          text: "NDMP reduces the overhead of discovery and maintenance.",
          check: lower("ndmp", "aodv"),
        },
        {
          paper: "NDMP",
          text: "Discovering when one route is left raises the overhead.",
          check: higher("ndmp one-left", "ndmp"),
        },
      ],
    },
    {
      metric: "floods",
      title: "Route discoveries",
      yLabel: "Floods begun",
      claims: [
        { paper: "NDMP", text: "One flood finds several routes, so fewer are needed.", check: lower("ndmp", "aodv") },
      ],
    },
    {
      ...DELAY,
      claims: [
        {
          paper: "NDMP",
          text: "Discovering when one route is left cuts the delay.",
          check: lower("ndmp one-left", "ndmp"),
        },
      ],
    },
  ],
};
