import { sum } from "../../../common/lists.js";
import { SCHEME_NAMES } from "../../../controller/options.js";
import { FILTER_BYTES } from "../../../p4/wire/bloom.js";
import { DOM_HEADER_BYTES } from "../../../p4/wire/dom.js";
import type { Lab } from "../../lab.js";
import { inLab, PAYLOAD_BYTES, PLAIN_FRAME_BYTES, sendOne, WrongDelivery } from "../bench.js";
import { BIER, BIER_HEADER_BYTES, BierDomain } from "../bier.js";
import { constant, lower } from "../checks.js";
import { drawChannel, receiverCounts } from "../draw.js";
import { type Experiment, eachRun, type Sample, type Setting } from "../experiment.js";
import { PlannedTree } from "../planned-tree.js";

const RECEIVERS = { quick: [5, 20, 40], full: [5, 10, 20, 30, 40, 50, 60, 70] };
const ADDRESS_LIST = "address list";
const ADDRESS_BYTES = 4;

function figures(frames: number, bytes: number, { edges }: PlannedTree): Sample["values"] {
  return {
    headerBytes: bytes / frames - PLAIN_FRAME_BYTES,
    extraPercent: 100 * (bytes / (edges.length * PLAIN_FRAME_BYTES) - 1),
    linkFrames: frames,
    linkBytes: bytes,
    treeLinks: edges.length,
  };
}

/** DOM before its Bloom filter: the same shim, with the address of each RDR that lies ahead. */
function addressListBytes(tree: PlannedTree): number {
  const ahead = tree.upward<number>((name, below) => sum(below) + Number(tree.egresses.has(name)));
  return (
    tree.edges.length * (PLAIN_FRAME_BYTES + DOM_HEADER_BYTES - FILTER_BYTES) + ADDRESS_BYTES * sum([...ahead.values()])
  );
}

async function measure(lab: Lab, setting: Setting): Promise<Sample[]> {
  const { topology } = setting;
  const bier = new BierDomain(topology);
  const found: Sample[] = [];
  for (const [run, random] of eachRun(setting)) {
    for (const x of receiverCounts(RECEIVERS[setting.full ? "full" : "quick"], topology)) {
      const channel = drawChannel(topology, found.length, x, random);
      await lab.addChannel(channel);
      const tree = new PlannedTree(lab.controller.channel(channel.name), topology);
      const add = (series: string, frames: number, bytes: number): void =>
        void found.push({ series, x, run, values: figures(frames, bytes, tree) });
      for (const scheme of SCHEME_NAMES) {
        await lab.play({ kind: "scheme", channel: channel.name, scheme });
        const { frames, bytes, isExact } = await sendOne(lab, channel);
        if (!isExact) throw new WrongDelivery(`${scheme} delivered a datagram twice, or to a host that had not joined`);
        add(scheme, frames, bytes);
      }
      const copies = bier.linkCopies(tree);
      add(BIER, copies, copies * (PLAIN_FRAME_BYTES + BIER_HEADER_BYTES));
      add(ADDRESS_LIST, tree.edges.length, addressListBytes(tree));
    }
  }
  return found;
}

export const overhead: Experiment = {
  name: "overhead",
  title: "Header and bandwidth overhead",
  needs: "lab",
  basis: "measured",
  references: [BIER, ADDRESS_LIST],
  runs: { quick: 4, full: 20 },
  x: { name: "receivers", label: "Receivers" },
  method: () =>
    `A datagram of ${PAYLOAD_BYTES} bytes crosses the embedded switches under each scheme in turn, with its default options, ` +
    "and the frames on the links between switches are counted. Each receiver must get it exactly once. BIER adds " +
    `${BIER_HEADER_BYTES} bytes, with its default BitString of 256 bits. The address list is DOM without its Bloom filter: ` +
    `${ADDRESS_BYTES} bytes for each receiving switch that lies ahead.`,
  samples: (setting) => inLab(setting.topology, "ssm", {}, (lab) => measure(lab, setting)),
  plots: [
    {
      metric: "headerBytes",
      title: "The scheme's header",
      yLabel: "Bytes, mean of the frames on links",
      claims: [
        {
          paper: "DOM",
          text: "The Bloom filter keeps the header from growing with the receivers.",
          check: constant("dom"),
        },
      ],
    },
    {
      metric: "extraPercent",
      title: "Bandwidth: headers and extra copies",
      yLabel: "Bytes on links beyond plain IP multicast, %",
      claims: [
        {
          paper: "DOM",
          text: "The Bloom filter costs less bandwidth than explicit addresses.",
          check: lower("dom", ADDRESS_LIST),
        },
      ],
    },
  ],
};
