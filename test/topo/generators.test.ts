import { expect, test } from "vitest";
import { loadTopology } from "../../topo/load.js";
import { toSummary } from "../../topo/output/report.js";
import { refusal, wiring } from "./support.js";

const generated = (source) => loadTopology(source).topology;
const attachments = ({ hosts }) => hosts.map((host) => `${host.name}@${host.switch}:${host.port}`).join(" ");

test.for([
  ["single,3", "1 switch, 3 hosts, 0 links"],
  ["linear", "2 switches, 2 hosts, 1 link"],
  ["Linear, 4", "4 switches, 4 hosts, 3 links"],
  ["ring,5,2", "5 switches, 10 hosts, 5 links"],
  ["tree,2,3", "4 switches, 9 hosts, 3 links"],
  ["tree,fanout=2,depth=3", "7 switches, 8 hosts, 6 links"],
  ["fat-tree,6", "45 switches, 54 hosts, 108 links"],
  ["waxman,50,beta=0.000001", "50 switches, 50 hosts, 49 links"],
])("%s has %s", ([source, counts]) => {
  expect(toSummary(generated(source)).split("\n")[0]).toBe(`${counts}; connected`);
});

test("linear and tree have Mininet's names and ports", () => {
  expect(attachments(generated("linear,2,2"))).toBe("h1s1@s1:1 h2s1@s1:2 h1s2@s2:1 h2s2@s2:2");
  expect(wiring(generated("linear,3"))).toEqual(["s1:2 s2:2", "s2:3 s3:2"]);
  expect(attachments(generated("tree,2,2"))).toBe("h1@s2:1 h2@s2:2 h3@s3:1 h4@s3:2");
  expect(wiring(generated("tree,2,2"))).toEqual(["s1:1 s2:3", "s1:2 s3:3"]);
});

test("every switch of a fat tree uses k ports", () => {
  const { switches, hosts, links } = generated("fattree,4");
  const ends = [...hosts.map((host) => host.switch), ...links.flatMap(({ a, b }) => [a, b])];
  expect(switches.map(({ name }) => ends.filter((end) => end === name).length)).toEqual(Array(20).fill(4));
});

test("a Waxman graph follows from its seed, and a larger alpha adds links", () => {
  expect(generated("waxman,60,seed=5")).toEqual(generated("waxman,60,seed=5"));
  expect(generated("waxman,60,seed=6")).not.toEqual(generated("waxman,60,seed=5"));
  expect(generated("waxman,60,0.9").links.length).toBeGreaterThan(2 * generated("waxman,60,0.1").links.length);
});

test.for([
  ["lineer,3", 'unknown generator "lineer"; did you mean "linear"?'],
  ["tree,dept=2", 'did you mean "depth"?'],
  ["tree,2,depth=3", "a parameter is given twice"],
  ["linear,0", "linear,0: k: must be at least 1, not 0"],
  ["linear,x", 'k: expected a number, not "x"'],
  ["single,1,2", "too many parameters; it takes k"],
  ["fattree,3", "must be even"],
  ["tree,100,100", "more than 100,000 hosts"],
  ["single,510", "more than 509 hosts and links"],
])("%s is refused", ([source, message]) => {
  expect(refusal(() => generated(source))).toContain(message);
});
