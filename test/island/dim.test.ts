import { expect, test } from "vitest";
import { distanceBetween, Vivaldi } from "../../agents/island/vivaldi.js";
import { seededRandom } from "../../common/random.js";
import { startWorld } from "./support.js";

const islandOf = (world, host) => world.overlay().islands.find(({ members }) => members.includes(host));

function oneIsland(size, delay) {
  const numbers = Array.from({ length: size }, (_, index) => index);
  return {
    switches: { hub: {}, ...Object.fromEntries(numbers.map((n) => [`s${n}`, {}])) },
    hosts: Object.fromEntries(numbers.map((n) => [`h${n}`, { switch: `s${n}` }])),
    links: numbers.map((n) => ["hub", `s${n}`, { delay }]),
  };
}

test("few hosts stand in an election, and the smallest timestamp wins", () => {
  const world = startWorld("dim", { topology: oneIsland(40, "25ms") });
  world.settle();
  const messages = world.capture();
  world.session.leave(islandOf(world, "h0").leader);
  world.settle();
  const claims = messages.filter(({ type }) => type === "leaderElect");
  expect(messages.filter(({ type }) => type === "leaderLeave")).toHaveLength(1);
  expect(claims.length).toBeGreaterThan(1);
  expect(claims.length).toBeLessThan(12);
  const [first] = claims.sort((a, b) => a.body.timestamp - b.body.timestamp);
  expect(world.overlay().islands.map(({ leader }) => leader)).toEqual([first.from]);
});

test("equal timestamps go to the lowest address, and a slow clock deposes nobody", () => {
  const world = startWorld("dim", { topology: oneIsland(4, "1ms"), absent: ["h0", "h1", "h2", "h3"] });
  const { clock } = world;
  for (const host of ["h3", "h1", "h2"]) world.session.join(host, { random: () => 0.5 });
  clock.runFor(5000);
  expect(islandOf(world, "h3").leader).toBe("h1");
  const slow = { now: () => clock.now(), wallTime: () => clock.wallTime() - 1e9, after: clock.after.bind(clock) };
  world.session.join("h0", { clock: slow });
  world.settle();
  clock.runFor(10_000);
  expect(islandOf(world, "h0")).toMatchObject({ leader: "h1", members: { length: 4 } });
});

test.each(["measured", "cnc"])("%s moves the bridges to the hosts nearest the border", (bridges) => {
  const world = startWorld("dim", { settings: { bridges }, absent: ["a3", "a4", "b3", "b4", "c3", "c4"] });
  world.settle();
  for (const host of ["a3", "b3", "c3"]) world.session.join(host);
  world.clock.runFor(120_000);
  expect(new Set(world.overlay().bridges.flat())).toEqual(new Set(["a3", "b3", "c3", "x", "y"]));
  world.expectDelivery("a1");

  // The leader stands in for a bridge node that dies.
  world.session.kill("b3");
  world.settle();
  expect(islandOf(world, "b1").ingress).toBe(islandOf(world, "b1").leader);
  world.expectDelivery("a1");
});

test("equally good hosts suppress their Candidate messages, and then all is quiet", () => {
  const topology = oneIsland(30, "1ms");
  topology.switches.r = { legacy: true };
  topology.hosts.x = { switch: "r" };
  topology.links[0][2].delay = "20ms";
  topology.links.push(["hub", "r"]);
  const late = Object.keys(topology.hosts).slice(1, -1);
  const world = startWorld("dim", { topology, absent: late });
  world.settle();
  const messages = world.capture();
  for (const host of late) world.session.join(host);
  world.clock.runFor(60_000);
  expect(messages.filter(({ type }) => type === "candidate")).toHaveLength(1);
  expect(islandOf(world, "h0").egresses).not.toEqual(["h0"]);
});

test("the tree mends itself without the rendezvous, and a spare lets newcomers in", () => {
  const world = startWorld("dim", { meetAt: ["x", "c1"], absent: ["y"] });
  world.settle();
  expect(islandOf(world, "x").ingress).toBeUndefined();
  world.session.kill("x");
  world.session.join("y");
  world.settle();
  expect(islandOf(world, "c1").ingress).toBeUndefined();
  world.expectDelivery("y");
  for (const host of ["c1", "c2", "c3", "c4"]) world.session.kill(host);
  world.clock.runFor(15_000);
  world.expectDelivery("y");
  world.session.join("x");
  world.settle();
  world.expectDelivery("x");
});

test("Vivaldi's coordinates come to predict round trips", () => {
  const random = seededRandom(1);
  const hosts = Array.from({ length: 20 }, () => ({
    truth: { x: 100 * random(), y: 100 * random(), height: 10 * random() },
    vivaldi: new Vivaldi(random),
  }));
  const pairs = hosts.flatMap((a) => hosts.filter((b) => a !== b).map((b) => [a, b]));
  for (let sample = 0; sample < 10_000; sample++) {
    const [a, b] = pairs[Math.floor(random() * pairs.length)];
    a.vivaldi.observe(distanceBetween(a.truth, b.truth), b.vivaldi.coordinate, b.vivaldi.error);
  }
  const errors = pairs.map(([a, b]) =>
    Math.abs(distanceBetween(a.vivaldi.coordinate, b.vivaldi.coordinate) / distanceBetween(a.truth, b.truth) - 1),
  );
  expect(errors.sort((a, b) => a - b)[errors.length >> 1]).toBeLessThan(0.05);
});
