import { truncateSync } from "node:fs";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { parse } from "yaml";
import { P4castError } from "../../common/errors.js";
import { loadNetworkFile } from "../../lab/scenario/load.js";
import { loadTopology, topologyFrom } from "../../topo/load.js";
import { scratchFolder } from "../support/cli.js";
import { fileWith, fixtureText, loadText, refusal } from "./support.js";

const TWO = "switches: {s1: {}, s2: {}}\n";
const repeat = (count, line) => Array.from({ length: count }, (_, index) => line(index)).join("");

test.for(
  [
    ["swiches: {s1: {}}", 'net:1:1: swiches: unknown key "swiches"; did you mean "switches"?'],
    ["switches:\n  s1: {Legacy: true}", 'net:2:8: switches.s1.Legacy: unknown key "Legacy"; did you mean "legacy"?'],
    ['{"switches": {\n  "s1": {"device_id": 1}}}', 'net:2:10: switches.s1.device_id: unknown key "device_id"; did you'],
    ["switches: {s1: {legacy: yes}}", 'switches.s1.legacy: expected true or false, not "yes"'],
    ["switches: {s1: {grpc: 'unix:/run/x'}}", "is not an address with a port"],
    ["version: 1", "switches: this is missing"],
    ["switches: {}", "there are no switches"],
    ["version: 2\nregions: []", "net:1:1: version: this file has version 2, and this p4cast reads version 1; upgrade"],
    ["radio: {range: 100}", "radio: there are no hosts"],
    [`${TWO}links:\n  - [s1, S2]`, 'net:3:10: links[0][1]: unknown switch "S2"; did you mean "s2"?'],
    [`${TWO}links: [[s1]]`, "links[0]: write a link as [s1, s2]"],
    [`${TWO}links: [[s1, s2, {cost: 0}]]`, "links[0][2].cost: must be more than 0, not 0"],
    [`${TWO}links: [[s1, s2, {loss: 5}]]`, "write 0.05 for 5%"],
    [`${TWO}links: [[s1, s2, {delay: 5}]]`, "5 is not a duration"],
    [`${TWO}links: [[s1, s2, {ports: [1, 510]}]]`, "ports[1]: must be at most 509"],
    [`${TWO}hosts: {h1: {switch: s1}}\nlinks: [[h1, s1]]`, '"h1" is a host, not a switch'],
    [`${TWO}hosts: {h1: {switch: s2, port: 4}}\nlinks: [[s1, s2, {ports: [1, 4]}]]`, "s2 is already used by host h1"],
    [`${TWO}hosts: {h1: {}}`, "net:2:13: hosts.h1.switch: this is missing"],
    [`${TWO}hosts: {s1: {switch: s1}}`, 'the name "s1" is used twice'],
    [`${TWO}hosts: {S1: {switch: s1}}`, "differ only in letter case"],
    [`${TWO}hosts: {a: {switch: s1, ip: 232.1.1.1}}`, 'hosts.a.ip: "232.1.1.1" is not a unicast IPv4 address'],
    [`${TWO}hosts: {a: {switch: s1, mac: "01:00:5e:00:00:01"}}`, "is not a unicast MAC address"],
    [`${TWO}hosts: {a: {switch: s1, ip: 1.1.1.1}, b: {switch: s2, ip: 1.1.1.1}}`, "already the address of host a"],
    [`${TWO}hosts: {a: {switch: s1, ip: 1.1.1.1, gateway: 1.1.1.1}}`, "the gateway's address belongs to host a"],
    ["switches:\n  s1: {}\n  s1: {}", 'net:3:3: the key "s1" appears twice'],
    ['{"switches": {"s1": {}, "s1": {}}}', 'net:1:25: the key "s1" appears twice'],
    ['{"switches": {"s1": {} "s2": {}}}', "net:1:24: not valid JSON: comma expected"],
    ["switches:\n\ts1: {}", "net:2:1: not valid YAML: Tabs"],
    [`version:\u00a01\n${TWO}`, "non-breaking space"],
    [`${TWO}---\n${TWO}`, "net:2:1: a second YAML document"],
    ["switches: &a {s1: *a}", "has no complete anchor before it"],
    ["just some words", "not in a known format"],
    ["<html/>", 'this XML is not GraphML: its root is "html"'],
    ["<graphml><graph>\n<node id='1'>", "net:2:13: not valid XML: Unclosed root tag"],
    ["<graphml><graph>\n <node/></graph></graphml>", 'net:2:2: node: the attribute "id" is missing'],
    ["<!DOCTYPE g [<!ENTITY e 'text'>]><graphml>&e;</graphml>", "Invalid character entity"],
    ["graph [ node [ id 1 ]\nedge [ source 1 target 2 ] ]", 'net:2:1: edge: unknown node "2"'],
    ["graph [ node [ id 1 ] node [ id 1 ] ]", 'two nodes have the id "1"'],
    ["graph [ node [ id 1 ]", 'the file ends before this "graph" is closed'],
    ["graph [ node [ id 1 ] edge [ source 1 target 1 weight -2 ] ]", "edge.weight: must be more than 0, not -2"],
    ['{"nodes": [{"id": 1}]}', "edges: this is missing"],
    [fixtureText("tutorials.json").replace("s10-p4", "s11-p4"), 'links[0][1]: unknown host or switch "s11"'],
    [fixtureText("p4app.json").replace('["web", "s1"]', '["h1", "s2"]'), "host h1 has a second link"],
    [fixtureText("p4app.json").replace('["web", "s1"],', ""), "topology.hosts.web: no link attaches this host"],
    ["\n", "net: the file is empty"],
    [gzipSync(TWO), "compressed; unpack it first"],
    [Buffer.from([0x89, 0x50, 0, 0, 1]), "this is not text"],
  ].map(([content, message]) => [message, content]),
)("%s", ([message, content]) => {
  expect(refusal(() => loadText(content))).toContain(message);
});

test("a missing file and a folder are told apart", () => {
  const folder = scratchFolder();
  expect(refusal(() => loadTopology(`${folder}/none.yaml`))).toBe("none.yaml: no such file");
  expect(refusal(() => loadTopology(folder))).toContain("this is a folder");
});

test.for(["__proto__", "constructor", "../up", "a/b", "a\\b", "a--b", "-a", "a b", "", "\u001b[2J", "é".repeat(51)])(
  "%j cannot be a name",
  (name) => {
    const json = `{"switches": {${JSON.stringify(name)}: {}, "s1": {}}}`;
    for (const load of [
      () => loadText(json),
      () => loadText(`# YAML\n${json}`),
      () => topologyFrom(JSON.parse(json)),
    ]) {
      expect(refusal(load)).toMatch(/^\P{Cc}*cannot be a name\P{Cc}*$/u);
    }
  },
);

describe("limits", () => {
  const deep = "nested more than 32 levels deep";
  const many = "more than 50,000 switches";
  // The files with too many switches break off unfinished: the limit must be met before the end is.
  test.for([
    ["YAML nesting", deep, () => `a: ${"[".repeat(100_000)}`],
    ["JSON nesting", deep, () => `{"a": ${"[".repeat(100_000)}`],
    ["XML nesting", deep, () => `<graphml>${"<a>".repeat(100_000)}`],
    ["GML nesting", deep, () => `graph [ ${"a [ ".repeat(100_000)}`],
    ["aliases", "aliases expand", () => `a0: &a0 x\n${repeat(40, (n) => `a${n + 1}: &a${n + 1} [*a${n}, *a${n}]\n`)}`],
    ["aliases of long text", "aliases expand", () => `a: &a ${"x".repeat(100_000)}\nb: [${"*a,".repeat(1000)}]`],
    ["YAML size", "the limit for YAML", () => `#${"x".repeat(4 * 2 ** 20)}`],
    ["YAML switches", many, () => `switches:\n${repeat(50_005, (n) => ` s${n}:\n`)}]`],
    ["JSON switches", many, () => `{"switches": {${repeat(50_001, (n) => `"s${n}":{},`)}`],
    ["GraphML nodes", many, () => `<graphml><graph>${repeat(50_001, (n) => `<node id="${n}"/>`)}`],
    ["GML nodes", many, () => `graph [${repeat(50_001, (n) => `node [ id ${n} ]`)}`],
    ["items", "more than 200,000 items", () => `{"steps": [${"1,".repeat(200_001)}`],
  ])("%s", ([, message, content]) => {
    expect(refusal(() => loadText(content()))).toContain(message);
  });

  test("file size", () => {
    const path = fileWith("");
    truncateSync(path, 32 * 2 ** 20 + 1);
    expect(refusal(() => loadTopology(path))).toBe("net: larger than 32 MiB, which is the limit");
  });

  test("12,000 switches are within them", () => {
    expect(loadText(`graph [${repeat(12_000, (n) => `node [ id ${n} ]`)}]`).topology.hosts).toHaveLength(12_000);
  });
});

function expectLoadedOrRefused(path) {
  try {
    expect(loadNetworkFile(path).scenario.topology.switches).not.toEqual([]);
  } catch (error) {
    if (!(error instanceof P4castError)) throw error;
    expect(error.message).toContain(path);
  }
}

function* withOneValueReplaced(value, replacement) {
  yield replacement;
  if (typeof value !== "object") return;
  for (const [key, inner] of Object.entries(value)) {
    for (const changed of withOneValueReplaced(inner, replacement)) {
      yield Array.isArray(value) ? value.with(Number(key), changed) : { ...value, [key]: changed };
    }
  }
}

test.for(["topology-v1.yaml", "scenario-v1.yaml", "triangle.json", "tutorials.json", "p4app.json"])(
  "a value of the wrong kind anywhere in %s loads, or is refused with the file's name",
  (name) => {
    const folder = scratchFolder();
    for (const replacement of [null, {}, [{}], true, -1, ""]) {
      for (const value of withOneValueReplaced(parse(fixtureText(name)), replacement)) {
        expectLoadedOrRefused(fileWith(JSON.stringify(value), "net", folder));
      }
    }
  },
);

test.for([
  "topology-v1.yaml",
  "scenario-v1.yaml",
  "triangle.graphml",
  "triangle.gml",
  "triangle.json",
  "tutorials.json",
  "p4app.json",
])("a damaged %s loads, or is refused with its name", (name) => {
  const folder = scratchFolder();
  const words = fixtureText(name)
    .split(/("[^"\n]*"|[\w.]+|\S)/)
    .filter(Boolean);
  const odd = fc.constantFrom(
    "",
    "null",
    "[]",
    "{}",
    "-1",
    "1e999",
    '""',
    '"__proto__"',
    "*a",
    "&a ",
    "!x ",
    "\n",
    "<",
  );
  const edit = fc.tuple(fc.nat(words.length - 1), fc.oneof(odd, fc.constantFrom(...words)));
  const property = fc.property(fc.array(fc.noBias(edit), { minLength: 1, maxLength: 2 }), (edits) => {
    expectLoadedOrRefused(
      fileWith(edits.reduce((all, [at, word]) => all.with(at, word), words).join(""), "net", folder),
    );
  });
  fc.assert(property, { seed: 3, numRuns: 250 });
});
