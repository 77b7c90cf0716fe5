import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { formatMac } from "../../common/addresses.js";
import { loadTopology } from "../../topo/load.js";
import { toGraphml } from "../../topo/output/graphml.js";
import { toYaml } from "../../topo/output/native.js";
import { scratchFolder } from "../support/cli.js";
import { fileWith, fixture, fixtureText, hostLines, loadText, wiring } from "./support.js";

const endpoints = ({ switches }) => switches.map(({ name, grpc, deviceId }) => `${name} ${grpc} ${deviceId}`);
const names = ({ switches }) => switches.map(({ name }) => name);

describe("our format", () => {
  test("the stored version 1 file opens with every key", () => {
    const { topology, warnings } = loadTopology(fixture("topology-v1.yaml"));
    expect(warnings).toEqual([]);
    expect(topology.switches).toMatchObject([
      { name: "s1", label: "Zürich", coordinates: { longitude: 8.54, latitude: 47.37 }, stateCapacity: 12 },
      { name: "s2", legacy: true },
      { name: "s3", legacy: false, grpc: "127.0.0.1:9559", deviceId: 1, cpuPort: 255 },
    ]);
    expect(hostLines(topology)).toEqual([
      "h1 s1:1 10.0.1.1/24 via 10.0.1.254",
      "h3 s3:7 10.0.3.3/24 via 10.0.3.1",
      "h4 s3:2 10.0.3.2/24 via 10.0.3.254",
    ]);
    expect(formatMac(topology.hosts[1].mac)).toBe("08:00:00:00:03:33");
    expect(topology.links).toEqual([
      { a: "s1", b: "s2", portA: 2, portB: 1, cost: 1, reverseCost: 1, delayMs: 0, loss: 0 },
      { a: "s2", b: "s3", portA: 2, portB: 1, cost: 2, reverseCost: 9, delayMs: 5, loss: 0.01 },
    ]);
  });

  test("takes anchors, merge keys, bare switches and numbers as names", () => {
    const { topology } = loadText(
      "switches:\n  1:\n  2:\nlinks:\n  - [1, 2, &slow {delay: 9ms, cost: 2}]\n  - [2, 1, {cost: 3, <<: *slow}]\n",
    );
    expect(topology.links).toMatchObject([
      { a: "1", delayMs: 9, cost: 2 },
      { a: "2", delayMs: 9, cost: 3 },
    ]);
  });

  test("takes JSON with comments and trailing commas", () => {
    expect(names(loadText('// mine\n{"switches": {"s1": {}, /* spare */ "s2": {},}}').topology)).toEqual(["s1", "s2"]);
  });
});

describe("graphs", () => {
  test.for(["triangle.graphml", "triangle.gml", "triangle.json"])("%s loads whole", (name) => {
    const { topology, warnings } = loadText(fixtureText(name));
    expect(topology.switches).toMatchObject([
      { name: "s0", label: "Zürich", coordinates: { longitude: 8.54, latitude: 47.37 } },
      { name: "s1", label: "Sion & Sierre" },
      { name: "s2", label: "Genève" },
    ]);
    expect(topology.hosts.map((host) => `${host.name} ${host.switch}`)).toEqual(["h0 s0", "h1 s1", "h2 s2"]);
    expect(wiring(topology)).toEqual(["s0:2 s1:2", "s1:3 s2:2", "s1:4 s2:3", "s2:4 s0:3"]);
    expect(topology.links.map(({ cost, delayMs }) => `${cost} ${delayMs}`)).toEqual(["3.5 4", "2 0", "2 0", "2 0"]);
    expect(warnings).toEqual([expect.stringMatching(/net:\d+:\d+: .*dropped a self-loop at s2$/)]);
  });

  test("opposite directed edges make one link, and a lone one is reported", () => {
    const { topology, warnings } = loadText(`graph [ directed 1 node [ id 1 ] node [ id 2 ] node [ id 3 ]
      edge [ source 1 target 2 weight 4 ] edge [ source 2 target 3 ] edge [ source 2 target 1 weight 7 ] ]`);
    expect(topology.links).toMatchObject([
      { a: "s1", b: "s2", cost: 4, reverseCost: 7 },
      { a: "s2", b: "s3" },
    ]);
    expect(warnings).toEqual([expect.stringContaining("no opposite edge (1)")]);
  });

  test("ids that are unfit for file names give distinct, safe names", () => {
    const ids = ["New York", "New_York", "new_york", "../x", "a--b", "__proto__", "asOwnProperty", [0, 1]];
    const { topology } = loadText(JSON.stringify({ nodes: ids.map((id) => ({ id })), edges: [] }));
    expect(names(topology).join(" ")).toBe(
      "sNew_York_3 sNew_York snew_york_2 s.._x sa_b s__proto__ sasOwnProperty_2 s0_1",
    );
    expect(topology.switches[0].label).toBe("New York");
    expect(loadText(toYaml(topology)).topology).toEqual(topology);
  });

  test("Python's NaN is a missing value, except in text", () => {
    const [only] = loadText('{"nodes": [{"id": 1, "name": "NaN", "pos": [NaN, 3]}], "edges": []}').topology.switches;
    expect([only.label, only.coordinates]).toEqual(["NaN", undefined]);
  });

  test("labels lose what a terminal would obey", () => {
    const { topology } = loadText(JSON.stringify({ nodes: [{ id: 1, name: "a\u001b[2J\nb\u202ec" }], edges: [] }));
    expect(topology.switches[0].label).toBe("a [2J b c");
  });

  test("a label drawn by yEd is found", () => {
    const { topology } = loadText(`<graphml xmlns:y="y"><key id="d6" for="node"/><graph><node id="n0">
      <data key="d6"><y:ShapeNode><y:NodeLabel>Core</y:NodeLabel></y:ShapeNode></data></node></graph></graphml>`);
    expect(topology.switches).toMatchObject([{ name: "sn0", label: "Core" }]);
  });

  test("conversion to GraphML keeps the switches and the links' settings", () => {
    const { topology } = loadText(`switches: {s1: {label: '<a & "b">', stateCapacity: 0}, s2: {legacy: true}}
hosts: {h1: {switch: s1}, h2: {switch: s2}}
links: [[s1, s2, {cost: 2, reverseCost: 9, delay: 5ms, loss: 0.01}], [s2, s1]]`);
    expect(loadText(toGraphml(topology)).topology).toEqual(topology);
  });
});

describe("the P4 tutorials", () => {
  test("keeps ports, addresses and gateways, and numbers switches as the runner does", () => {
    const { topology, warnings } = loadText(fixtureText("tutorials.json"));
    expect(hostLines(topology)).toEqual(["h1 s10:4 10.0.7.1/24 via 10.0.7.70", "h2 s2:1 10.0.9.3/31 via 10.0.9.2"]);
    expect(formatMac(topology.hosts[0].mac)).toBe("08:00:00:00:07:01");
    expect(wiring(topology)).toEqual(["s2:3 s10:1", "s10:2 s2:2"]);
    expect(topology.links.map(({ delayMs }) => delayMs)).toEqual([5, 1.5]);
    expect(endpoints(topology)).toEqual(["s10 127.0.0.1:50052 1", "s2 127.0.0.1:50051 0"]);
    expect(topology.switches.map(({ cpuPort }) => cpuPort)).toEqual([255, undefined]);
    expect(warnings).toEqual([expect.stringContaining("links[2]: the lab does not limit bandwidth")]);
  });

  test("never runs a command", () => {
    const marker = join(scratchFolder(), "ran");
    const file = JSON.parse(fixtureText("tutorials.json"));
    file.hosts.h1.commands.push(`touch ${marker}`);
    expect(loadText(JSON.stringify(file)).topology.hosts).toHaveLength(2);
    expect(existsSync(marker)).toBe(false);
  });
});

describe("p4-utils", () => {
  const withTopology = (changes) => {
    const { topology } = JSON.parse(fixtureText("p4app.json"));
    return loadText(JSON.stringify({ ...topology, ...changes })).topology;
  };

  test("numbers ports, devices and hosts as p4-utils does", () => {
    const { topology, warnings } = loadText(fixtureText("p4app.json"));
    expect(endpoints(topology)).toEqual(["s2 127.0.0.1:9561 1", "s1 127.0.0.1:9560 2", "s3 127.0.0.1:9559 3"]);
    // Port 3 of s1 goes to the CPU bridge.
    expect(wiring(topology)).toEqual(["s2:2 s1:4", "s1:2 s3:9"]);
    expect(hostLines(topology)).toEqual([
      "h7 s2:1 10.0.1.7/24 via 10.0.1.254",
      "web s1:5 10.0.2.2/24 via 10.0.2.254",
      "h1 s1:1 10.0.2.1/24 via 10.0.2.254",
    ]);
    expect(formatMac(topology.hosts[0].mac)).toBe("00:00:0a:00:01:07");
    expect(topology.links).toMatchObject([
      { cost: 5, reverseCost: 5, delayMs: 2, loss: 0.01 },
      { cost: 1, delayMs: 0.5, loss: 0 },
    ]);
    expect(warnings.join()).toMatch(/only between switches.*--cpu-port/);
    expect(withTopology({})).toEqual(topology);
  });

  test.for([
    ["l2", "h7 s2:1 10.0.0.7/16 via 10.0.1.254"],
    ["l3", "h7 s2:1 10.1.7.2/24 via 10.1.7.1"],
    ["manual", "h7 s2:1 10.0.0.2/8 via 10.0.1.254"],
  ])("follows the %s strategy", ([assignment_strategy, line]) => {
    expect(hostLines(withTopology({ assignment_strategy }))).toContain(line);
  });

  test("keeps addresses given by hand, and makes routers legacy switches", () => {
    const topology = withTopology({
      assignment_strategy: undefined,
      hosts: { h1: { defaultRoute: "via 1.0.0.1" } },
      routers: { r1: {} },
      links: [
        ["s1", "h1", { params2: { ip: "1.0.0.2/24" }, addr2: "00:00:00:00:00:09" }],
        ["s1", "r1"],
      ],
    });
    expect(hostLines(topology)).toEqual(["h1 s1:1 1.0.0.2/24 via 1.0.0.1"]);
    expect(topology.hosts[0].mac).toBe(9);
    expect(topology.switches.filter(({ legacy }) => legacy)).toMatchObject([{ name: "r1" }]);
  });
});

test("every file under P4CAST_TOPOLOGIES loads and converts whole", (context) => {
  const folder = process.env.P4CAST_TOPOLOGIES;
  context.skip(!folder, "P4CAST_TOPOLOGIES does not name a folder of topology files");
  const files = readdirSync(folder, { recursive: true }).filter((name) => /\.(graphml|gml|json)$/.test(name));
  expect(files).not.toEqual([]);
  const scratch = scratchFolder();
  for (const name of files) {
    const { topology } = loadTopology(join(folder, name));
    expect(loadTopology(fileWith(toYaml(topology), "net", scratch)).topology, name).toEqual(topology);
  }
});
