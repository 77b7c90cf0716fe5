import { expect, test } from "vitest";
import { mendTree } from "../../agents/island/cim/mend.js";
import { primTree } from "../../agents/island/cim/prim.js";
import { costOf } from "../../agents/island/cim/tree.js";
import { seededRandom } from "../../common/random.js";
import { startWorld } from "./support.js";

function randomSurvey(random, size, degree) {
  const members = Array.from({ length: size }, (_, index) => index + 1);
  const islands = members.map(() => Math.floor(random() * 5));
  const delays = members.map(() => members.map(() => 1 + Math.floor(random() * 100)));
  return {
    members,
    islandOf: (member) => islands[member - 1],
    degreeOf: () => degree,
    roundTrip: (a, b) => delays[Math.min(a, b) - 1][Math.max(a, b) - 1],
    isBroken: () => false,
    isResponsive: () => true,
  };
}

const edgesOf = (tree) => [...tree].filter(([, parent]) => parent !== undefined);

function expectValid(tree, { members, islandOf, degreeOf }) {
  expect([...tree.keys()].sort()).toEqual([...members].sort());
  const reached = new Set([members[0]]);
  for (const member of reached) for (const [child, parent] of tree) if (parent === member) reached.add(child);
  expect(reached.size).toBe(members.length);
  const ends = edgesOf(tree).flat();
  expect(members.filter((member) => ends.filter((end) => end === member).length > degreeOf(member))).toEqual([]);
  // In a tree, every island is connected just when one edge fewer than there are islands runs between them.
  expect(edgesOf(tree).filter(([a, b]) => islandOf(a) !== islandOf(b))).toHaveLength(
    new Set(members.map(islandOf)).size - 1,
  );
}

/** Tries every order in which the islands could be reached. */
function cheapestCost({ members, islandOf, roundTrip }, reached = new Set([islandOf(members[0])])) {
  const inside = members.filter((member) => reached.has(islandOf(member)));
  const costs = members
    .filter((member) => !reached.has(islandOf(member)))
    .map((next) => {
      const rest = cheapestCost({ members, islandOf, roundTrip }, new Set([...reached, islandOf(next)]));
      return rest + Math.min(...inside.map((member) => roundTrip(member, next)));
    });
  return costs.length > 0 ? Math.min(...costs) : 0;
}

test("Prim's tree is valid at every degree limit, and the cheapest where the limit does not bind", () => {
  const random = seededRandom(1);
  for (let round = 0; round < 200; round++) {
    const survey = randomSurvey(random, 1 + (round % 9), [2, 3, 32][round % 4] ?? 4);
    const tree = primTree(survey);
    expectValid(tree, survey);
    if (survey.degreeOf() === 32) expect(costOf(tree, survey)).toBe(cheapestCost(survey));
  }
});

test("any set of reported parents is mended into a valid tree, and a valid tree is left alone", () => {
  const random = seededRandom(2);
  for (let round = 0; round < 300; round++) {
    const survey = randomSurvey(random, 1 + (round % 20), 2 + (round % 3));
    const tree = mendTree(
      new Map(survey.members.map((member) => [member, Math.floor(random() * 24) || undefined])),
      survey,
    );
    expectValid(tree, survey);
    expect(mendTree(tree, survey)).toEqual(tree);
  }
});

test("a newcomer's parent is chosen by island, then responsiveness, then degree", () => {
  const old = new Map([
    [1, undefined],
    [2, 1],
    [3, 2],
    [4, 3],
  ]);
  const parentOf5 = (changes) =>
    mendTree(old, { ...randomSurvey(() => 0, 5, 4), islandOf: (member) => member, ...changes }).get(5);
  expect(parentOf5({ isResponsive: (member) => member !== 1 })).toBe(4);
  expect(parentOf5({ isResponsive: (member) => member === 3 })).toBe(3);
  expect(parentOf5({ isResponsive: (member) => member === 3, islandOf: (member) => (member === 5 ? 2 : member) })).toBe(
    2,
  );
});

test("a newcomer detects its island, joins and grafts", () => {
  const world = startWorld("cim", { absent: ["b4"] });
  world.settle();
  const messages = world.capture();
  world.session.join("b4");
  world.settle();
  const own = messages.filter(({ from, to }) => from === "b4" || to === "b4").map(({ type }) => type);
  const steps = ["islandDetection", "joinSession", "joinSessionReply", "graft", "graftReply"];
  expect([...new Set(own)].filter((type) => steps.includes(type))).toEqual(steps);
  expect(messages.find(({ type }) => type === "joinSession").body.mates).toEqual(
    ["b1", "b2", "b3"].map(world.address).sort(),
  );
  expect(world.overlay().tree.find(([, child]) => child === "b4")[0]).toMatch(/^b/);
  expect(new Set(world.session.server.status().members.map(({ id }) => id)).size).toBe(world.hosts.length);
});

test("a better tree is adopted only past the threshold, under a new version, and no datagram is lost", () => {
  const run = (threshold) => {
    const world = startWorld("cim", { settings: { threshold } });
    world.clock.runFor(30_000);
    const before = world.session.server.status();
    world.expectDelivery("b1", 200);
    const after = world.session.server.status();
    return { gain: 1 - after.costMs / before.costMs, isNew: after.version > before.version, ...after };
  };
  const { gain } = run(0);
  expect(gain).toBeGreaterThan(0.1);
  expect(run(gain - 0.02)).toMatchObject({ adopted: 1, rejected: 0, isNew: true, gain: expect.closeTo(gain) });
  expect(run(gain + 0.02)).toMatchObject({ adopted: 0, rejected: 1, isNew: false, gain: expect.closeTo(0) });
});

test("a member that is full by its own limit refuses a graft, and the child is given another parent", () => {
  const leaves = ["p", "q", "u", "v"];
  const topology = {
    switches: Object.fromEntries(["hub", ...leaves].map((name) => [`s${name}`, { legacy: true }])),
    hosts: Object.fromEntries([...leaves, "hub"].map((name) => [name, { switch: `s${name}` }])),
    links: leaves.map((name) => ["shub", `s${name}`, { delay: "10ms" }]),
  };
  const world = startWorld("cim", { topology, absent: ["hub"] });
  world.session.join("hub", { settings: { degree: 2 } });
  const messages = world.capture();
  world.clock.runFor(70_000);
  expect(messages.some(({ type, from, body }) => type === "graftReply" && from === "hub" && !body.accepted)).toBe(true);
  expect(messages.some(({ type, body }) => type === "rejoinSession" && body.refusedAt === 2)).toBe(true);
  expect(
    world
      .overlay()
      .tree.flat()
      .filter((host) => host === "hub"),
  ).toHaveLength(2);
  world.expectDelivery("p");
});

test("data flows while the server is down, and a new server takes over the tree as it is", () => {
  const world = startWorld("cim", { absent: ["y"] });
  world.clock.runFor(40_000);
  const before = world.session.server.status();
  world.session.server.stop();
  world.expectDelivery("c1", 200);
  const server = world.session.startServer("a1");
  world.expectDelivery("c1", 200);
  const byAddress = ({ members }) => members.toSorted((a, b) => a.address - b.address);
  expect(byAddress(server.status())).toEqual(byAddress(before));
  expect(server.status().version).toBeGreaterThan(before.version);
  world.session.join("y");
  world.session.kill("b3");
  world.settle();
  world.expectDelivery("y");
});

test("ping lists are short, cover the unknown first, and come less often in a larger session", () => {
  const listsOf = (hosts) => {
    const world = startWorld("cim", { topology: hosts });
    const messages = world.capture();
    world.clock.runFor(34_000);
    const lists = messages.filter(({ type }) => type === "pingList");
    expect(Math.max(...lists.map(({ body }) => body.hosts.length))).toBe(5);
    return lists.filter(({ to }) => to === "h1").map(({ body }) => body.hosts);
  };
  const [small, large] = [listsOf(30), listsOf(60)];
  expect(small.length).toBe(2 * large.length);
  expect(new Set(large.flat()).size).toBe(10);
});
