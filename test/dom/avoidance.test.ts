import { join } from "node:path";
import { expect, test } from "vitest";
import { seededRandom } from "../../common/random.js";
import { until } from "../../common/until.js";
import { plan } from "../../controller/offline-plan.js";
import { scenarioFrom } from "../../lab/scenario/load.js";
import { loadTopology } from "../../topo/load.js";
import { channel, sample } from "../support/controller.js";
import { contains, irdrOf, or, randomGraph, watchFilters } from "../support/filters.js";
import { expectDelivery, graph, SWITCH_KINDS, startLab } from "../support/lab.js";

test("on no link does a filter hold any switch but the receivers behind that link", async () => {
  for (let seed = 1; seed <= 10; seed++) {
    const random = seededRandom(seed);
    const topology = randomGraph(random, 200);
    const [source, ...receivers] = sample(random, Object.keys(topology.hosts), 20 * seed);
    const scenario = scenarioFrom({ version: 1, topology, scheme: "dom", channels: [channel("c", source, receivers)] });
    const [{ tree, details }] = (await plan(scenario)).channels;
    const irdrs = new Map(scenario.topology.switches.map((item) => [item.name, irdrOf(item)]));
    const parents = new Map(tree.map(([parent, child]) => [child, parent]));
    const isBehind = (rdr, name) => rdr === name || (parents.has(rdr) && isBehind(parents.get(rdr), name));
    expect(details.filters.flatMap(({ rdrs }) => rdrs).sort()).toEqual(
      receivers.map((host) => `s${host.slice(1)}`).sort(),
    );
    for (const { rdrs } of details.filters) {
      for (const child of parents.keys()) {
        const behind = rdrs.filter((rdr) => isBehind(rdr, child));
        const filter = or(behind.map((rdr) => irdrs.get(rdr)));
        expect([...irdrs].filter(([, irdr]) => contains(filter, irdr))).toHaveLength(behind.length);
      }
    }
  }
});

/** Other channels give every switch an entry for every RDR, so that any chance match would show. FRM never prunes. */
async function expectNoStrayCopy(context, topology, hosts, scheme) {
  const random = seededRandom(1);
  const [source, ...receivers] = sample(random, hosts, 121);
  const others = sample(random, hosts, 4).map((from, n) =>
    channel(
      `other${n}`,
      from,
      hosts.filter((host) => host !== from),
      { group: `232.9.9.${n}` },
    ),
  );
  const lab = await startLab(context, {
    topology,
    scheme,
    options: scheme === "frm" ? { falsePositives: "prune" } : {},
    channels: [channel("c", source, receivers), ...others],
  });
  await lab.settled({ drained: true });
  const seen = watchFilters(lab);
  await expectDelivery(lab, "c", receivers, { count: 1 });
  const { tree, details } = lab.controller.channel("c");
  expect(new Set(seen.map(({ hop }) => hop))).toEqual(new Set(tree.map((edge) => edge.join(">"))));
  expect(seen.length - tree.length).toBe(details.extraLinkCopies);
  return { links: tree.length, filters: details.filters.length, extra: details.extraLinkCopies };
}

test.for(["dom", "frm"])(
  "%s: 120 receivers get each datagram once, and no link that leads to none gets a copy",
  async (scheme, context) => {
    const topology = randomGraph(seededRandom(2), 130);
    const { filters } = await expectNoStrayCopy(context, topology, Object.keys(topology.hosts), scheme);
    expect(filters).toBeGreaterThan(3);
  },
);

test("the same holds on Cogentco, at a modest cost", async (context) => {
  context.skip(!process.env.P4CAST_TOPOLOGIES, "set P4CAST_TOPOLOGIES to a folder that has zoo/Cogentco.graphml");
  const path = join(process.env.P4CAST_TOPOLOGIES, "zoo/Cogentco.graphml");
  const cost = await expectNoStrayCopy(
    context,
    path,
    loadTopology(path).topology.hosts.map(({ name }) => name),
    "dom",
  );
  console.log(cost);
  expect(cost.extra).toBeLessThan(cost.links / 3);
});

test.for(SWITCH_KINDS)(
  "on %s switches, maxPerFilter splits along branches, and filters shrink on the way",
  async (switchKind, context) => {
    const file = { topology: graph("1-2 2-3 2-4 3-5 4-6 3-7 4-8"), scheme: "dom", options: { maxPerFilter: 2 } };
    const receivers = ["h5", "h6", "h7", "h8"];
    const lab = await startLab(context, { ...file, channels: [channel("c", "h1", receivers)] }, { switchKind });
    await lab.settled({ drained: true });
    const seen = watchFilters(lab);
    await expectDelivery(lab, "c", receivers, { count: 1 });
    const on = (hop, ...numbers) => ({
      hop,
      filter: or(numbers.map((n) => irdrOf(lab.scenario.topology.switches[n - 1]))),
    });
    const expected = [
      on("s1>s2", 5, 7),
      on("s1>s2", 6, 8),
      on("s2>s3", 5, 7),
      on("s2>s4", 6, 8),
      on("s3>s5", 5),
      on("s3>s7", 7),
      on("s4>s6", 6),
      on("s4>s8", 8),
    ];
    expect(new Set(seen)).toEqual(new Set(expected));
  },
);

test("frm blocks the false links of a path too long for one filter", async (context) => {
  const spine = Array.from({ length: 70 }, (_, n) => n + 1);
  const topology = graph(spine.flatMap((n) => [`${n}-${n + 1}`, `${n}-${n + 100}`]).join(" "));
  const teeth = channel(
    "teeth",
    "h1",
    spine.map((n) => `h${n + 100}`),
    { group: "232.9.9.9" },
  );
  const lab = await startLab(context, { topology, scheme: "frm", channels: [channel("c", "h1", ["h71"]), teeth] });
  await lab.settled({ drained: true });
  const seen = watchFilters(lab);
  await expectDelivery(lab, "c", ["h71"], { count: 1 });
  expect(seen.map(({ hop }) => hop)).toEqual(spine.map((n) => `s${n}>s${n + 1}`));
  expect(new Set(seen.map(({ filter }) => filter)).size).toBe(1);
  expect(lab.controller.channel("c").details.blocks.length).toBeGreaterThan(5);
});

test("with pruning and real hashing, overfull filters go astray, and then only along the tree", async (context) => {
  const topology = randomGraph(seededRandom(2), 130);
  const [source, second, ...rest] = sample(seededRandom(3), Object.keys(topology.hosts), 130);
  const receivers = rest.slice(0, 90);
  const channels = [channel("c", source, receivers), channel("all", second, rest, { group: "232.9.9.9" })];
  const lab = await startLab(context, { topology, scheme: "dom", options: { falsePositives: "prune" }, channels });
  await lab.settled({ drained: true });
  const seen = watchFilters(lab);
  const tree = lab.controller.channel("c").tree.map((edge) => edge.join(">"));
  const strayCopies = async () => {
    await lab.do({ send: { channel: "c" } });
    return seen.splice(0).length - tree.length;
  };
  expect(await strayCopies()).toBeGreaterThan(0);
  await until("every false branch to be pruned", async () => (await strayCopies()) === 0);
  await expectDelivery(lab, "c", receivers, { count: 1 });
  expect(seen.map(({ hop }) => hop).sort()).toEqual(tree.sort());
});
