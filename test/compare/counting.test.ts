import { expect, test } from "vitest";
import { seededRandom } from "../../common/random.js";
import { plan } from "../../controller/offline-plan.js";
import { inLab, sendOne } from "../../lab/compare/bench.js";
import { BierDomain } from "../../lab/compare/bier.js";
import { drawChannel, numbered, pick, scenarioOf } from "../../lab/compare/draw.js";
import { linkCopies } from "../../lab/compare/link-copies.js";
import { nbmMessages } from "../../lab/compare/nbm.js";
import { PlannedTree } from "../../lab/compare/planned-tree.js";
import { loadTopology, topologyFrom } from "../../topo/load.js";
import { graph } from "../support/lab.js";

async function treeOf(topology, source, receivers) {
  const { channels } = await plan(scenarioOf(topology, "bpm", [numbered({ source, receivers }, 0)]));
  return new PlannedTree(channels[0], topology);
}

test("the frames counted from a plan are those that the switches send, among legacy ones too", async () => {
  const random = seededRandom(3);
  const plain = loadTopology("waxman,n=24,beta=0.15").topology;
  const old = new Set(pick(plain.switches, 10, random).map(({ name }) => name));
  const switches = plain.switches.map((item) => ({ ...item, legacy: old.has(item.name) }));
  const topology = { ...plain, switches, hosts: plain.hosts.filter((host) => !old.has(host.switch)) };
  let tunnelled = 0;
  await inLab(topology, "ssm", { delta: 3, maxPerFilter: 3 }, async (lab) => {
    for (let number = 0; number < 16; number++) {
      const scheme = ["dom", "frm", "bpm", "xcast"][number % 4];
      const channel = { ...drawChannel(topology, number, 7, random), scheme };
      await lab.addChannel(channel);
      const { frames, isExact } = await sendOne(lab, channel);
      const status = lab.controller.channel(channel.name);
      expect({ frames, isExact }, scheme).toEqual({ frames: linkCopies(status, topology), isExact: true });
      if (frames > status.tree.length) tunnelled++;
    }
  });
  expect(tunnelled).toBeGreaterThan(8);
});

test("BIER sends one packet for each set of 256 egresses", async () => {
  const { topology } = loadTopology("linear,260");
  const bier = new BierDomain(topology);
  expect(bier.forwardingEntries).toBe(260);
  expect(bier.linkCopies(await treeOf(topology, "h254", ["h255", "h256"]))).toBe(2);
  expect(bier.linkCopies(await treeOf(topology, "h254", ["h256", "h257", "h258"]))).toBe(2 + 4);
});

test("BIER tunnels across a legacy branching point, and holds a channel only at its ends", async () => {
  const topology = topologyFrom(graph("1-2 2-3 3-4 3-5", { s3: { legacy: true } }));
  const tree = await treeOf(topology, "h1", ["h4", "h5"]);
  const bier = new BierDomain(topology);
  expect(bier.linkCopies(tree)).toBe(1 + 2 + 1 + 1);
  expect(bier.stateNodes(tree)).toEqual(["s1", "s4", "s5"]);
});

test("NBM costs four messages for each receiver and two for each branching point", async () => {
  const topology = topologyFrom(graph("1-2 2-3 3-4 3-5"));
  expect(nbmMessages(await treeOf(topology, "h1", ["h4"]))).toBe(4);
  expect(nbmMessages(await treeOf(topology, "h1", ["h2", "h4", "h5"]))).toBe(3 * 4 + 2 * 2);
});
