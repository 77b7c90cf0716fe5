import fc from "fast-check";
import { expect, test } from "vitest";
import { topologyFrom } from "../../topo/load.js";
import { MinHeap } from "../../topo/min-heap.js";
import { Routing } from "../../topo/routing.js";

const RUNS = { seed: 1, numRuns: 300 };

/** Few switches and few distinct costs, for many ties and parallel links. Tenths do not add up exactly. */
const networks = fc
  .record({
    count: fc.integer({ min: 2, max: 7 }),
    highestCost: fc.constantFrom(1, 2, 4),
    unit: fc.constantFrom(1, 10),
    links: fc.array(fc.tuple(fc.nat(), fc.nat(), fc.nat(), fc.nat()), { maxLength: 13, size: "max" }),
  })
  .map(({ count, highestCost, unit, links }) => {
    const price = (draw) => (1 + (draw % highestCost)) / unit;
    return topologyFrom({
      switches: Object.fromEntries(Array.from({ length: count }, (_, index) => [`s${index}`, {}])),
      links: links.map(([a, b, cost, back]) => [
        `s${a % count}`,
        `s${b % count}`,
        { cost: price(cost), reverseCost: price(back) },
      ]),
    });
  });

const pairsOf = ({ switches }) => switches.flatMap((from) => switches.map((to) => [from.name, to.name]));

function hopsFrom({ links }, name) {
  return links.flatMap((link) => {
    if (link.a === name) return { link, port: link.portA, peer: link.b, peerPort: link.portB };
    return link.b === name ? { link, port: link.portB, peer: link.a, peerPort: link.portA } : [];
  });
}

function* simplePaths(topology, from, to, visited = []) {
  if (from === to) return yield [];
  for (const hop of hopsFrom(topology, from)) {
    if (visited.includes(hop.peer)) continue;
    for (const rest of simplePaths(topology, hop.peer, to, [...visited, from])) yield [hop, ...rest];
  }
}

/** The documented order: cost, then hops, then avoiding the latest link. */
function bestPath(topology, from, to) {
  const sum = (path, term) => path.reduce((total, hop) => total + term(hop), 0);
  const tenths = (path) =>
    sum(path, ({ link, peer }) => Math.round(10 * (peer === link.b ? link.cost : link.reverseCost)));
  const lateness = (path) => sum(path, ({ link }) => 2 ** topology.links.indexOf(link));
  const paths = [...simplePaths(topology, from, to)];
  return paths.sort((x, y) => tenths(x) - tenths(y) || x.length - y.length || lateness(x) - lateness(y))[0] ?? [];
}

function chosenPath(routing, from, to) {
  const hop = routing.nextHop(from, to);
  return hop ? [hop, ...chosenPath(routing, hop.peer, to)] : [];
}

test("chooses the best of all simple paths, with costs per direction and parallel links", () => {
  const property = fc.property(networks, (topology) => {
    const routing = new Routing(topology);
    for (const [from, to] of pairsOf(topology)) {
      expect(chosenPath(routing, from, to)).toEqual(bestPath(topology, from, to));
    }
  });
  fc.assert(property, RUNS);
});

test("every part of a chosen path is itself chosen", () => {
  const property = fc.property(networks, (topology) => {
    const routing = new Routing(topology);
    for (const [from, to] of pairsOf(topology)) {
      // Hop-by-hop routing makes the ends of a path chosen paths, so the beginnings are what is left to check.
      const path = chosenPath(routing, from, to);
      for (const [index, { peer }] of path.entries()) {
        expect(chosenPath(routing, from, peer)).toEqual(path.slice(0, index + 1));
      }
    }
  });
  fc.assert(property, RUNS);
});

test("a failed link is avoided, and only the paths that crossed it change", () => {
  const property = fc.property(networks, fc.nat(), (topology, draw) => {
    const failed = topology.links[draw % topology.links.length];
    const [before, after] = [new Routing(topology), new Routing(topology, (link) => link !== failed)];
    const remaining = { links: topology.links.filter((link) => link !== failed) };
    for (const [from, to] of pairsOf(topology)) {
      const old = chosenPath(before, from, to);
      const crossed = old.some(({ link }) => link === failed);
      expect(chosenPath(after, from, to)).toEqual(crossed ? bestPath(remaining, from, to) : old);
    }
  });
  fc.assert(property, RUNS);
});

test("the heap gives items back in order of priority", () => {
  const property = fc.property(fc.array(fc.nat(20), { maxLength: 60, size: "max" }), (priorities) => {
    const heap = new MinHeap(priorities.length);
    for (const [item, priority] of priorities.entries()) heap.push(item, priority);
    expect(priorities.map(() => priorities[heap.pop()])).toEqual(priorities.toSorted((x, y) => x - y));
    expect(heap.pop()).toBeUndefined();
  });
  fc.assert(property, RUNS);
});
