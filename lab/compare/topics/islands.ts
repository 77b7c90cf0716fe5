import { ISLAND_EXPERIMENT_SIZES, type IslandExperiment, runIslandExperiment } from "../../experiments/island.js";
import { higher, lower } from "../checks.js";
import type { Experiment, Setting } from "../experiment.js";
import { DELAY, DELIVERY, simulated } from "./virtual-time.js";

const KILLED_SHARE = 0.1;
const DIM = "dim measured";
const FULL: IslandExperiment = ISLAND_EXPERIMENT_SIZES.full;
const QUICK: IslandExperiment = {
  ...ISLAND_EXPERIMENT_SIZES.small,
  hostCounts: [15, 30, 60],
  schemes: ["cim", DIM],
  runs: 4,
  durationMs: 10_000,
};
const sizeOf = ({ full }: Setting): IslandExperiment => (full ? FULL : QUICK);

export const islands: Experiment = {
  name: "islands",
  title: "CIM against DIM on wired networks",
  needs: "nothing",
  basis: "measured",
  references: [],
  runs: { quick: QUICK.runs, full: FULL.runs },
  x: { name: "hosts", label: "Hosts" },
  method: (setting) =>
    "The island agents run in virtual time on generated networks of multicast islands. One host streams for " +
    `${sizeOf(setting).durationMs / 1000} s, while ${100 * KILLED_SHARE}% of the members are killed. Every variant meets the ` +
    "same network, joins and failures. The word after dim says how its bridge nodes are chosen. The paper's own " +
    "comparison is on a radio network.",
  samples: (setting) =>
    simulated(setting, sizeOf(setting).hostCounts, (hosts, seed) =>
      runIslandExperiment({ ...sizeOf(setting), hostCounts: [hosts], killedShares: [KILLED_SHARE], runs: 1 }, seed),
    ),
  plots: [
    { ...DELIVERY, claims: [{ paper: "island", text: "DIM delivers more than CIM.", check: higher(DIM, "cim") }] },
    { ...DELAY, claims: [{ paper: "island", text: "DIM has less delay than CIM.", check: lower(DIM, "cim") }] },
    {
      metric: "controlSent",
      title: "Control overhead",
      yLabel: "Control messages sent, for each host and second",
      claims: [{ paper: "island", text: "DIM has less overhead than CIM.", check: lower(DIM, "cim") }],
    },
    {
      metric: "busiestAgent",
      title: "The busiest agent, which may be CIM's server",
      yLabel: "Control messages a second, sent and received",
      claims: [{ paper: "island", text: "CIM's server is a bottleneck that DIM avoids.", check: lower(DIM, "cim") }],
    },
  ],
};
