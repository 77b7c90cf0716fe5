import { writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { P4castError } from "../../common/errors.js";
import { loadTopology, topologyFrom } from "../../topo/load.js";
import { toYaml } from "../../topo/output/native.js";
import { toSummary } from "../../topo/output/report.js";
import { walkersOf } from "../../topo/radio/mobility.js";
import { distance } from "../../topo/radio/model.js";
import { readSetdest } from "../../topo/radio/setdest.js";
import { scratchFolder } from "../support/cli.js";

const SETDEST = `#
# nodes: 2, pause: 2.00, max speed: 10.00, max x: 500.00, max y: 500.00
$node_(0) set X_ 0.000000000000
$node_(0) set Y_ 0.000000000000
$node_(0) set Z_ 0.000000000000
$node_(1) set X_ 1e2
$node_(1) set Y_ 50.5
$god_ set-dist 0 1 1
$ns_ at 7.000000000000 "$node_(0) setdest 15.0 120.0 10.0"
$ns_ at 2.000000000000 "$node_(0) setdest 300.0 400.0 5.0"
$ns_ at 3.5 "$god_ set-dist 0 1 2"
$ns_ at 30 "$node_(0) setdest 0 0 0.000000000000"
`;
const WALK = { range: 50, hosts: { a: [0, 0], b: [9, 9] }, waypoint: { area: [300, 100], speed: [2, 8], pause: "1s" } };

function fromSetdest(text) {
  const folder = scratchFolder();
  writeFileSync(join(folder, "moves.tcl"), text);
  writeFileSync(join(folder, "net.yaml"), "radio: { range: 250, setdest: moves.tcl }");
  return loadTopology(join(folder, "net.yaml")).topology;
}

test("hosts hear each other up to the range exactly", () => {
  const summary = toSummary(
    topologyFrom({ radio: { range: 0.5, hosts: { a: [0.1, 0.7], b: [0.4, 1.1], c: [0.91, 1.1] } } }),
  );
  expect(summary).toMatch(/a +10\.128\.0\.1 +0\.1, 0\.7 +b\nb .* a\nc .*1\.1\n/);
});

test("a host follows a setdest file, and a later order interrupts an earlier one", () => {
  const walkers = walkersOf(fromSetdest(SETDEST.replaceAll("\n", "\r\n")).radio, 1);
  const path = [0, 2, 4, 7, 12, 17, 99].map((seconds) => walkers.get("h0").positionAt(seconds * 1000));
  expect(path).toEqual([
    [0, 0],
    [0, 0],
    [6, 8],
    [15, 20],
    [15, 70],
    [15, 120],
    [15, 120],
  ]);
  expect(walkers.get("h1").positionAt(99_000)).toEqual([100, 50.5]);
});

test("a random walk keeps to its area and speeds, pauses, and repeats with its seed however it is sampled", () => {
  const { radio } = topologyFrom({ radio: WALK });
  const walker = walkersOf(radio, 3).get("b");
  const path = Array.from({ length: 6001 }, (_, tenth) => walker.positionAt(tenth * 100));
  const speeds = path.slice(1).map((position, index) => distance(position, path[index]) * 10);
  expect(path.every(([x, y]) => x >= 0 && x <= 300 && y >= 0 && y <= 100)).toBe(true);
  expect([Math.min(...speeds), Math.max(...speeds) > 6, Math.max(...speeds) <= 8]).toEqual([0, true, true]);
  expect(walkersOf(radio, 3).get("b").positionAt(600_000)).toEqual(path[6000]);
  expect(walkersOf(radio, 4).get("b").positionAt(600_000)).not.toEqual(path[6000]);
});

test("radio topologies read back from what is written", () => {
  for (const topology of [fromSetdest(SETDEST), topologyFrom({ radio: WALK })]) {
    expect(topologyFrom(parse(toYaml(topology)))).toEqual(topology);
  }
});

test.each([
  [{ ...WALK, range: 0 }, /radio.range: must be more than 0/],
  [{ range: 9, hosts: { a: [1] } }, /radio.hosts.a/],
  [{ range: 9, hosts: { Air: [1, 1] } }, /has this name/],
  [{ ...WALK, setdest: "x" }, /by setdest or by waypoint/],
  [{ range: 9, hosts: { h1: [1, 1] }, moves: { h2: [] } }, /unknown host "h2"/],
  [{ range: 9, hosts: Object.fromEntries(Array.from({ length: 510 }, (_, n) => [`h${n}`, [n, 0]])) }, /509 ports/],
])("a bad radio is refused (%#)", (radio, message) => {
  expect(() => topologyFrom({ radio })).toThrow(message);
});

test.each([
  [`${SETDEST}exec touch x`, /moves.tcl:13:1: expected \$node_/],
  ['$ns_ at 1 "$node_(4) setdest 1 1 1"', /\$node_\(4\) needs both/],
  [`${SETDEST}$ns_ at 1 "$node_(0) setdest 1 1 -1"`, /cannot be negative/],
  ["$node_(0) set X_ 1e999", /too large/],
])("a bad setdest file is refused (%#)", (text, message) => {
  expect(() => fromSetdest(text)).toThrow(message);
});

test("a damaged setdest file gives finite positions, or a message", () => {
  const isSound = (at, length, patch) => {
    try {
      const stations = readSetdest({ name: "f", text: SETDEST.slice(0, at) + patch + SETDEST.slice(at + length) });
      return [...walkersOf({ stations }, 1).values()].every((walker) => walker.positionAt(9000).every(Number.isFinite));
    } catch (error) {
      return error instanceof P4castError;
    }
  };
  fc.assert(fc.property(fc.nat(SETDEST.length), fc.nat(9), fc.string({ maxLength: 3 }), isSound), {
    seed: 1,
    numRuns: 1000,
  });
});
