import {
  ISLAND_RADIO_EXPERIMENT_SIZES,
  type IslandRadioExperiment,
  runIslandRadioExperiment,
} from "../../experiments/island-radio.js";
import { higher, lower } from "../checks.js";
import type { Experiment, Setting } from "../experiment.js";
import { DELAY, DELIVERY, simulated } from "./virtual-time.js";

const FULL: IslandRadioExperiment = ISLAND_RADIO_EXPERIMENT_SIZES.full;
const QUICK: IslandRadioExperiment = {
  ...ISLAND_RADIO_EXPERIMENT_SIZES.small,
  nodeCounts: [10, 15, 20],
  runs: 4,
  durationMs: 10_000,
};
const sizeOf = ({ full }: Setting): IslandRadioExperiment => (full ? FULL : QUICK);

export const islandsRadio: Experiment = {
  name: "islands-radio",
  title: "CIM against DIM over AODV",
  needs: "nothing",
  basis: "measured",
  references: [],
  runs: { quick: QUICK.runs, full: FULL.runs },
  x: { name: "nodes", label: "Nodes" },
  method: (setting) =>
    "The island agents and the AODV agents run in virtual time among walking nodes, on a radio without collisions. One " +
    `node streams to all others for ${sizeOf(setting).durationMs / 1000} s. Energy is the measured time on the air, ` +
    "at an assumed power for sending and for receiving.",
  samples: (setting) =>
    simulated(setting, sizeOf(setting).nodeCounts, (nodes, seed) =>
      runIslandRadioExperiment({ ...sizeOf(setting), nodeCounts: [nodes], runs: 1 }, seed),
    ),
  plots: [
    { ...DELIVERY, claims: [{ paper: "island", text: "DIM delivers more than CIM.", check: higher("dim", "cim") }] },
    { ...DELAY, claims: [{ paper: "island", text: "DIM has less delay than CIM.", check: lower("dim", "cim") }] },
    {
      metric: "energyMillijoules",
      title: "Energy",
      yLabel: "Energy for each datagram delivered, mJ",
      claims: [{ paper: "island", text: "DIM uses less energy than CIM.", check: lower("dim", "cim") }],
    },
    {
      metric: "overhead",
      title: "Routing overhead",
      yLabel: "Control transmissions for each datagram delivered",
      claims: [{ paper: "island", text: "DIM has less routing overhead than CIM.", check: lower("dim", "cim") }],
    },
  ],
};
