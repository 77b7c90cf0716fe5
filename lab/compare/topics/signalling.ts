import { sum } from "../../../common/lists.js";
import { until } from "../../../common/until.js";
import type { Lab } from "../../lab.js";
import type { Channel } from "../../scenario/model.js";
import { inLab } from "../bench.js";
import { BpmMember } from "../bpm-member.js";
import { higher, lower } from "../checks.js";
import { drawChannel, receiverCounts } from "../draw.js";
import { type Experiment, eachRun, type Sample, type Setting } from "../experiment.js";
import { NBM, nbmMessages } from "../nbm.js";
import { PlannedTree } from "../planned-tree.js";

const RECEIVERS = { quick: [5, 10, 20], full: [5, 10, 20, 30, 40, 50] };
const REFRESHES = 3;
const PLAIN = "bpm";
const BALANCED = "bpm with LBRs";

function requestsOf({ controller }: Lab): number {
  return Number(controller.inspect().bpm?.requests);
}

/** Overloads the controller until it has elected an LBR. */
async function electLbr(lab: Lab, channel: Channel): Promise<void> {
  await lab.addChannel({ ...channel, receivers: [] });
  for (const host of channel.receivers) {
    const member = await BpmMember.join(lab, host, channel);
    await until("the election of an LBR", async () => {
      await member.refresh();
      const lbrs = lab.controller.inspect().bpm?.lbrs;
      return Array.isArray(lbrs) && lbrs.length > 0;
    });
    await member.leave();
  }
}

/** The receivers join one by one. At each count all refresh, which is not charged to the counts after it. */
async function* grow(
  lab: Lab,
  channel: Channel,
  counts: readonly number[],
): AsyncGenerator<[number, Sample["values"]]> {
  await lab.addChannel({ ...channel, receivers: [] });
  const members: BpmMember[] = [];
  const total = (kind: keyof BpmMember["messages"]): number => sum(members.map(({ messages }) => messages[kind]));
  let joinRequests = 0;
  for (const count of counts) {
    const atStart = { requests: requestsOf(lab), messages: total("refresh") };
    for (const host of channel.receivers.slice(members.length, count)) {
      members.push(await BpmMember.join(lab, host, channel));
      await lab.controller.settled();
    }
    const joined = requestsOf(lab);
    joinRequests += joined - atStart.requests;
    for (let round = 0; round < REFRESHES; round++) await Promise.all(members.map((member) => member.refresh()));
    const selects = total("select");
    const messages = total("join") + selects + (total("refresh") - atStart.messages) / REFRESHES;
    yield [count, { messages, requests: joinRequests + requestsOf(lab) - joined, selects }];
  }
  await Promise.all(members.map((member) => member.leave()));
}

async function measure(lab: Lab, series: string, setting: Setting): Promise<Sample[]> {
  const { topology } = setting;
  const counts = receiverCounts(RECEIVERS[setting.full ? "full" : "quick"], topology);
  if (series === BALANCED) await electLbr(lab, drawChannel(topology, 0, 1, setting.randomFor(0)));
  const found: Sample[] = [];
  for (const [run, random] of eachRun(setting)) {
    const channel = drawChannel(topology, run, Math.max(...counts), random);
    for await (const [x, values] of grow(lab, channel, counts)) {
      found.push({ series, x, run, values });
      if (series === BALANCED) continue;
      const tree = new PlannedTree(lab.controller.channel(channel.name), topology);
      found.push({ series: NBM, x, run, values: { messages: nbmMessages(tree) } });
    }
  }
  return found;
}

export const signalling: Experiment = {
  name: "signalling",
  title: "BPM: signalling, and the load on its controller",
  needs: "lab",
  basis: "measured",
  references: [NBM],
  runs: { quick: 4, full: 40 },
  x: { name: "receivers", label: "Receivers" },
  method: () =>
    "BPM's agents join one by one through the embedded switches, and then refresh. Their queries, joins, trees and " +
    "selects are counted at the hosts. For the LBRs, the threshold is 1 and the first is elected beforehand. NBM's " +
    "count follows the BPM paper's description: a Join, a Build and an Unlock for each receiver, a Replace for each " +
    "branching point, and a Parent for each of both.",
  samples: async (setting) => [
    ...(await inLab(setting.topology, "bpm", {}, (lab) => measure(lab, PLAIN, setting))),
    ...(await inLab(setting.topology, "bpm", { lbrThreshold: 1 }, (lab) => measure(lab, BALANCED, setting))),
  ],
  plots: [
    {
      metric: "messages",
      title: "Signalling to build the tree and refresh it once",
      yLabel: "Messages",
      claims: [{ paper: "BPM", text: "BPM takes more signalling than NBM.", check: higher(PLAIN, NBM) }],
    },
    {
      metric: "requests",
      title: `The multicast controller's load, when each receiver joins and refreshes ${REFRESHES} times`,
      yLabel: "Requests that reach the controller",
      claims: [{ paper: "BPM", text: "LBRs reduce the controller's load.", check: lower(BALANCED, PLAIN) }],
    },
  ],
};
