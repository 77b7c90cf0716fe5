import { groupBy } from "../../../common/lists.js";
import type { Random } from "../../../common/random.js";
import type { Host, Topology } from "../../../topo/model.js";
import type { Lab } from "../../lab.js";
import type { Channel } from "../../scenario/model.js";
import { inLab, type Passage, sendOne } from "../bench.js";
import { always, wherever } from "../checks.js";
import { numbered, pick, receiverCounts, scenarioOf } from "../draw.js";
import { type Experiment, eachRun, type Sample, type Setting } from "../experiment.js";
import { linkCopies } from "../link-copies.js";
import { planWhole } from "../planned-tree.js";

const RECEIVERS = { quick: [30, 40, 50], full: [16, 30, 40, 50, 60, 70] };
const MOST_DATAGRAMS = 20;
const UNPRUNED = "dom, unpruned";
const PRUNED = "dom, pruned";
/** FRM is not run unpruned: its filter does not shrink, so an overfull one multiplies around every loop. */
const AVOIDING = { dom: "dom, avoiding", frm: "frm, avoiding" };

/** As in the paper, the source is in a stub domain: on a switch with the fewest links, so its filters are the fullest. */
function stubHost({ hosts, links }: Topology, random: Random): string {
  const ends = groupBy(
    links.flatMap(({ a, b }) => [a, b]),
    (name) => name,
  );
  const linksOf = (host: Host): number => ends.get(host.switch)?.length ?? 0;
  return pick(hosts, hosts.length, random).reduce((best, host) => (linksOf(host) < linksOf(best) ? host : best)).name;
}

/** Sends until a datagram takes only the links of the tree, or until two in a row have been pruned no further. */
async function afterPruning(lab: Lab, channel: Channel, first: Passage, treeLinks: number): Promise<Passage> {
  let last = first;
  for (let sent = 1, stalled = 0; last.frames > treeLinks && stalled < 2 && sent < MOST_DATAGRAMS; sent++) {
    await prunesHeard(lab);
    const next = await sendOne(lab, channel);
    stalled = next.frames < last.frames ? 0 : stalled + 1;
    last = next;
  }
  return last;
}

/** A read is answered after the packet-ins that its switch sent before it. */
async function prunesHeard({ controller, scenario }: Lab): Promise<void> {
  await Promise.all(scenario.topology.switches.map(({ name }) => controller.readCounters(name)));
}

async function measure(lab: Lab, setting: Setting): Promise<Sample[]> {
  const { topology } = setting;
  const counts = receiverCounts(RECEIVERS[setting.full ? "full" : "quick"], topology);
  const found: Sample[] = [];
  let number = 0;
  for (const [run, random] of eachRun(setting)) {
    const source = stubHost(topology, random);
    const others = topology.hosts.map(({ name }) => name).filter((name) => name !== source);
    const receivers = pick(others, Math.max(...counts), random);
    // A false match needs an entry to match, and a prune needs a switch that serves some channel.
    await lab.addChannel(numbered({ source, receivers: others }, number++));
    for (const x of counts) {
      const channel = numbered({ source, receivers: receivers.slice(0, x) }, number++);
      await lab.addChannel(channel);
      const treeLinks = lab.controller.channel(channel.name).tree.length;
      const add = (series: string, frames: number): void => {
        found.push({ series, x, run, values: treeLinks > 0 ? { extraFrames: frames - treeLinks, treeLinks } : {} });
      };
      const first = await sendOne(lab, channel);
      add(UNPRUNED, first.frames);
      add(PRUNED, (await afterPruning(lab, channel, first, treeLinks)).frames);
      for (const [scheme, series] of Object.entries(AVOIDING)) {
        const { channels } = await planWhole(scenarioOf(topology, scheme, [channel]));
        for (const status of channels) add(series, linkCopies(status, topology));
      }
    }
  }
  return found;
}

export const falsePositives: Experiment = {
  name: "false-positives",
  title: "False positives in the network",
  needs: "lab",
  basis: "measured",
  references: Object.values(AVOIDING),
  runs: { quick: 4, full: 20 },
  x: { name: "receivers", label: "Receivers" },
  method: () =>
    "The embedded switches run dom with falsePositives: prune, so each port of the source's switch has one filter. That switch is one with the fewest links. Another " +
    "channel from the same source reaches every host, which gives false matches entries to hit. The frames on links " +
    "are counted for the first datagram, and again once pruning has stopped. Avoidance, p4cast's default, has no false " +
    "match but sends several filters; its extra frames are taken from the planner.",
  samples: (setting) => inLab(setting.topology, "dom", { falsePositives: "prune" }, (lab) => measure(lab, setting)),
  plots: [
    {
      metric: "extraFrames",
      title: "Frames beyond one on each link of the tree",
      yLabel: "Extra frames for each datagram",
      claims: [
        {
          paper: "DOM",
          text: "Pruning stops all falsely forwarded traffic.",
          check: wherever(UNPRUNED, 0, always(PRUNED, 0)),
        },
      ],
    },
  ],
};
