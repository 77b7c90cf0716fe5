import { plan } from "../../../controller/offline-plan.js";
import { SCHEME_NAMES } from "../../../controller/options.js";
import type { Topology } from "../../../topo/model.js";
import type { Channel } from "../../scenario/model.js";
import { BIER, BierDomain } from "../bier.js";
import { always, grows, wherever } from "../checks.js";
import { drawChannel, numbered, pick, scenarioOf, sparseCount } from "../draw.js";
import { type Experiment, eachRun, type Sample, type Setting } from "../experiment.js";
import { linkCopies } from "../link-copies.js";
import { PlannedTree } from "../planned-tree.js";

const PERCENTS = { quick: [0, 25, 50, 75, 100], full: [0, 10, 20, 30, 40, 50, 60, 70, 80, 90, 100] };
const RECEIVERS = 15;

async function figuresBySeries(topology: Topology, channel: Channel): Promise<Map<string, Sample["values"]>> {
  const channels = SCHEME_NAMES.map((scheme, number) => numbered({ ...channel, scheme }, number));
  const found = new Map<string, Sample["values"]>();
  for (const status of (await plan(scenarioOf(topology, "ssm", channels))).channels) {
    const servedPercent = (100 * status.receivers.length) / channel.receivers.length;
    // ssm goes around legacy switches or leaves receivers out, so its tree is not the others'.
    const copies = status.scheme === "ssm" ? Number.NaN : linkCopies(status, topology);
    found.set(status.scheme, { servedPercent, framesPerLink: copies / status.tree.length });
    if (status.scheme !== SCHEME_NAMES.at(-1)) continue;
    const bierCopies = new BierDomain(topology).linkCopies(new PlannedTree(status, topology));
    found.set(BIER, { framesPerLink: bierCopies / status.tree.length });
  }
  return found;
}

async function samples(setting: Setting): Promise<Sample[]> {
  const { topology } = setting;
  const found: Sample[] = [];
  for (const [run, random] of eachRun(setting)) {
    const channel = drawChannel(topology, 0, sparseCount(RECEIVERS, topology), random);
    const members = new Set([channel.source, ...channel.receivers]);
    const ends = new Set(topology.hosts.filter(({ name }) => members.has(name)).map((host) => host.switch));
    const others = topology.switches.filter(({ name }) => !ends.has(name));
    const order = pick(others, others.length, random);
    for (const x of PERCENTS[setting.full ? "full" : "quick"]) {
      const old = new Set(order.slice(0, Math.round((order.length * x) / 100)));
      const switches = topology.switches.map((item) => ({ ...item, legacy: old.has(item) }));
      for (const [series, values] of await figuresBySeries({ ...topology, switches }, channel))
        found.push({ series, x, run, values });
    }
  }
  return found;
}

export const legacy: Experiment = {
  name: "legacy",
  title: "Legacy switches",
  needs: "planners",
  basis: "calculated",
  references: [BIER],
  runs: { quick: 8, full: 40 },
  x: { name: "legacyPercent", label: "Legacy among the switches with no source or receiver, %" },
  method: ({ topology }) =>
    `The controller's planners place a random channel of ${sparseCount(RECEIVERS, topology)} receivers while more and ` +
    "more of the other switches become plain IPv4 routers. The frames are counted from the plans. No packet is sent. " +
    "BIER tunnels to the next capable switches.",
  samples,
  plots: [
    {
      metric: "servedPercent",
      title: "Receivers that are served",
      yLabel: "Served, %",
      most: 100,
      claims: [
        {
          paper: "DOM",
          text: "DOM works when only a few routers know it.",
          check: wherever("ssm", 100, always("dom", 100)),
        },
        {
          paper: "BPM",
          text: "Routers without the protocol still carry its data.",
          check: wherever("ssm", 100, always("bpm", 100)),
        },
      ],
    },
    {
      metric: "framesPerLink",
      title: "The cost of tunnels",
      yLabel: "Frames for each datagram and link of the tree",
      claims: [{ paper: "DOM", text: "DOM loses some efficiency among legacy routers.", check: grows("dom") }],
    },
  ],
};
