import { join } from "node:path";
import { expect, test } from "vitest";
import { packageFile } from "../../common/package-files.js";
import { seededRandom } from "../../common/random.js";
import { runAodvExperiment } from "../../lab/experiments/aodv.js";
import { loadTopology } from "../../topo/load.js";
import { mesh, randomGraph } from "./support.js";

/** Traffic among four pairs on a lossy, reordering graph whose links come and go. `check` runs every 50 ms. */
function churn(protocol, seed, settings, check, restarts) {
  const random = seededRandom(seed);
  const size = 8 + (seed % 15);
  const graph = randomGraph(random, size, size);
  // Every other run is slower than the agents expect, so that replies to several floods cross.
  const [jitterMs, nodeTraversalMs] = seed % 2 ? [30, 40] : [250, 3];
  const net = mesh(protocol, graph, {
    seed,
    loss: 0.1,
    jitterMs,
    settings: { ...settings, nodeTraversalMs, linkRetries: seed % 2 ? 3 : 0 },
  });
  const pick = (below) => Math.floor(random() * below);
  const pairs = Array.from({ length: 4 }, (_, index) => [2 + pick(size - 2), index % 2]);
  for (let tick = 0; tick < 300; tick++) {
    net.send(...pairs[pick(4)], `#${tick}`);
    const [a, b] = graph[pick(graph.length)].split("-").map(Number);
    if (tick % 10 === 0) (net.hears(a, b) ? net.cut : net.link)(a, b);
    if (restarts && tick % 50 === 49) net.network.restart(2 + pick(size - 2));
    net.clock.runFor(50);
    check(net, pairs, new Set(graph.flatMap((link) => [link, link.split("-").reverse().join("-")])));
  }
  const got = [...net.got(0), ...net.got(1)];
  expect(new Set(got).size).toBe(got.length);
  return got.length;
}

test("under loss, reordering, breaks and restarts, an NDMP source's routes are real, loop-free and disjoint", () => {
  let withBackups = 0;
  const check = (net, pairs, links) => {
    for (const pair of pairs) {
      const paths = net.paths(...pair);
      const nodes = [...pair, ...paths.flatMap((path) => path.slice(1, -1))];
      const isReal = paths.every((path) => path.slice(1).every((node, index) => links.has(`${path[index]}-${node}`)));
      if (!isReal || new Set(nodes).size < nodes.length) expect.fail(JSON.stringify(paths));
      if (paths.length > 1) withBackups++;
    }
  };
  for (let seed = 1; seed <= 24; seed++) {
    churn("ndmp", seed, { secondFlood: seed % 4 < 2, rediscover: seed % 3 ? "none-left" : "one-left" }, check, true);
  }
  expect(withBackups).toBeGreaterThan(3000);
});

test("under loss, reordering and breaks, AODV's next hops never form a loop", () => {
  const check = (net) => {
    const tables = net.network.agents.map((agent) => agent.status().routes);
    for (const [start, routes] of tables.entries()) {
      for (const { destination } of routes) {
        for (let at = start, hops = 0; at >= 0; hops++) {
          if (hops > net.size) expect.fail(`a loop from ${start} toward ${net.radio.indexOf(destination)}`);
          at = net.radio.indexOf(tables[at].find((route) => route.destination === destination)?.nextHop ?? 0);
        }
      }
    }
  };
  let delivered = 0;
  for (let seed = 1; seed <= 12; seed++) delivered += churn("aodv", seed, {}, check, false);
  expect(delivered / (12 * 300)).toBeGreaterThan(0.6);
});

/** By Menger's theorem: neither one node nor the direct link parts the pair. */
function hasTwoWays(links, size, from, to) {
  const neighbours = Array.from({ length: size }, () => []);
  for (const [a, b] of links) {
    neighbours[a].push(b);
    neighbours[b].push(a);
  }
  const connectsWithout = (removed) => {
    const reached = new Set([from, ...neighbours[from].filter((node) => node !== to)]);
    for (const node of reached)
      if (node !== removed && node !== from) for (const next of neighbours[node]) reached.add(next);
    return reached.has(to);
  };
  return (neighbours[from].includes(to) ? [to] : [...neighbours.keys()]).every(connectsWithout);
}

function shareWithBackup(file, secondFlood) {
  const { switches, links: named } = loadTopology(file).topology;
  const links = named.map((link) => [link.a, link.b].map((end) => switches.findIndex(({ name }) => name === end)));
  const found = [];
  for (const from of switches.keys()) {
    for (const to of switches.keys()) {
      if (from === to || !hasTwoWays(links, switches.length, from, to)) continue;
      const net = mesh(
        "ndmp",
        links.map((link) => link.join("-")),
        { seed: found.length, settings: { secondFlood } },
      );
      net.send(from, to);
      net.clock.runFor(1500);
      found.push(net.paths(from, to).length > 1);
    }
  }
  return found.filter(Boolean).length / found.length;
}

test.for(["Abilene", "Geant2012", "Dfn"])(
  "on %s, the second flood finds four in five of the backups",
  async (name, context) => {
    const folder = process.env.P4CAST_TOPOLOGIES;
    context.skip(!folder && name !== "Abilene", "P4CAST_TOPOLOGIES does not name a folder with the Topology Zoo");
    const file = folder ? join(folder, "zoo", `${name}.graphml`) : packageFile("samples/abilene.yaml");
    const [once, twice] = [false, true].map((secondFlood) => shareWithBackup(file, secondFlood));
    await context.annotate(`one flood ${once.toFixed(3)}, two floods ${twice.toFixed(3)}`);
    expect(twice).toBeGreaterThanOrEqual(0.8);
    expect(once).toBeLessThan(twice);
  },
);

test("the experiment repeats with its seed, and gives every variant the same traffic", () => {
  const size = { nodeCounts: [15, 30], runs: 2, flows: 3, durationMs: 10_000 };
  const rows = runAodvExperiment(size, 5);
  expect(runAodvExperiment({ ...size, runs: 1 }, 6)).toEqual(rows.filter(({ seed }) => seed === 6));
  expect(rows).toHaveLength(16);
  for (const row of rows) {
    expect(row.sent).toBe(rows.find(({ nodes, seed }) => nodes === row.nodes && seed === row.seed).sent);
    expect(row.deliveryRatio).toBeGreaterThan(0.5);
    expect(row.deliveryRatio).toBeLessThanOrEqual(1);
    expect(row.overhead).toBeGreaterThan(row.discoveryOverhead);
  }
});
