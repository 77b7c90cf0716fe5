import { dirname } from "node:path";
import { describe, expect, test } from "vitest";
import { parseIpv4 } from "../../common/addresses.js";
import { packageFile } from "../../common/package-files.js";
import { loadNetworkFile, loadScenario, parseStep, scenarioFrom } from "../../lab/scenario/load.js";
import { loadTopology } from "../../topo/load.js";
import { fileWith, fixture, fixtureText, refusal } from "../topo/support.js";

const NEWS = "{name: news, source: h1, group: 232.1.1.1, receivers: [h2]}";
const BASE = `topology: linear,4\nlegacy: [s4]\nchannels:\n  - ${NEWS}\n`;
const load = (text, overrides) => loadScenario(fileWith(text, "run"), overrides);
const withSteps = (...steps) => `${BASE}steps:\n${steps.map((step) => `  - ${step}\n`).join("")}`;
const withChannel = (fields) => `${BASE}  - {name: more, ${fields}}\n`;

test("the stored version 1 file opens with every step", () => {
  const { scenario, warnings } = loadScenario(fixture("scenario-v1.yaml"));
  expect(warnings).toEqual([]);
  expect(scenario).toMatchObject({ scheme: "xcast", options: { delta: 3, placement: "minstate" } });
  expect(scenario.topology.switches.map(({ legacy }) => legacy)).toEqual([false, true, false]);
  expect(scenario.channels).toEqual([
    { name: "news", source: "h1", group: parseIpv4("232.1.1.1"), receivers: ["h2"], igmp: 3, anySource: false },
    {
      name: "météo",
      source: "h2",
      group: parseIpv4("239.1.1.1"),
      receivers: ["h1"],
      igmp: 2,
      anySource: true,
      scheme: "bpm",
    },
  ]);
  expect(scenario.steps).toEqual([
    { kind: "send", channel: "news", count: 100, size: 64 },
    { kind: "stream", channel: "news", rate: 50, size: 200 },
    { kind: "join", channel: "news", host: "h3" },
    { kind: "leave", channel: "news", host: "h2" },
    { kind: "move", host: "h3", to: "s1" },
    { kind: "fail", target: { kind: "link", a: "s2", b: "s1" } },
    { kind: "restore", target: { kind: "link", a: "s1", b: "s2" } },
    { kind: "fail", target: { kind: "switch", name: "s3" } },
    { kind: "fail", target: { kind: "host", name: "h2" } },
    { kind: "restart", target: { kind: "switch", name: "s1" } },
    { kind: "restart", target: { kind: "controller" } },
    { kind: "scheme", channel: "météo", scheme: "dom" },
    { kind: "wait", ms: 1500 },
    { kind: "stop", channel: "news" },
  ]);
});

test.for(["utf16le", "latin1"])("reads the same in %s with CRLF and a scheme in capitals", (encoding) => {
  const text = fixtureText("scenario-v1.yaml").replaceAll("\n", "\r\n").replace("xcast", "XCast");
  expect(load(Buffer.from(text, encoding)).scenario).toEqual(loadScenario(fixture("scenario-v1.yaml")).scenario);
});

test.for(["demo.yaml", "failover.yaml"])("the sample %s loads on Abilene without a warning", (name) => {
  const { scenario, warnings } = loadScenario(packageFile(`samples/${name}`));
  const { switches, hosts, links } = scenario.topology;
  expect([switches.length, hosts.length, links.length, warnings]).toEqual([11, 11, 14, []]);
});

describe("the topology", () => {
  test("is found beside the scenario, or at an absolute path, with its warnings", () => {
    const graph = fileWith(fixtureText("triangle.gml"), "my net.gml");
    const beside = fileWith("topology: my net.gml", "run", dirname(graph));
    const { topology, warnings } = loadTopology(graph);
    expect(loadScenario(beside)).toMatchObject({ scenario: { topology, scheme: "ssm" }, warnings });
    expect(load(`topology: ${graph}`).scenario.topology).toEqual(topology);
    expect(loadTopology(beside).topology).toEqual(topology);
  });

  test("is enough for a lab, but not for a run", () => {
    const { scenario } = loadNetworkFile(fixture("p4app.json"), { scheme: "DOM" });
    expect(scenario).toMatchObject({ scheme: "dom", channels: [], steps: [], options: { delta: 4 } });
    expect(loadNetworkFile(fileWith(BASE)).scenario.channels).toHaveLength(1);
    expect(refusal(() => loadScenario(fixture("p4app.json")))).toContain(
      "this is a topology, and a scenario is needed",
    );
  });
});

test("--scheme replaces the file's scheme and the channels' own, even one that this version lacks", () => {
  const text = `scheme: ndmp\n${withChannel("source: h2, group: 232.1.1.2, scheme: bpm")}`;
  const { scenario } = load(text, { scheme: "Xcast" });
  expect([scenario.scheme, ...scenario.channels.map(({ scheme }) => scheme)]).toEqual(["xcast", undefined, undefined]);
  expect(refusal(() => load(text, { scheme: "xcats" }))).toBe(
    '--scheme: unknown scheme "xcats"; did you mean "xcast"?',
  );
});

test.for([
  ['run:5:1: step: unknown key "step"; did you mean "steps"?', `${BASE}step: []`],
  ["version: this file has version 3", `version: 3\nphases: []\n${BASE}`],
  ["topology: aodv needs a radio network", `${BASE}scheme: AODV`],
  ['options.detla: unknown key "detla"; did you mean "delta"?', `${BASE}options: {detla: 2}`],
  ['unknown value "MinState"; did you mean "minstate"?', `${BASE}options: {placement: MinState}`],
  ["topology: expected a file", "channels: []"],
  ["run:1:1: topology: no such file: none.gml (a relative path starts at the scenario)", "topology: none.gml"],
  ['topology: "run" is a scenario', "topology: run"],
  ["run:1:11: topology.k: must be at least 3", "topology: ring,2"],
  ["topology.radio: there are no hosts", "topology: {radio: {range: 9}}"],
  ['legacy[0]: "zürich" is only a label; did you mean "s0"?', `topology: ${fixture("triangle.gml")}\nlegacy: [zürich]`],
  ['channels[1].name: two channels are named "news"', `${BASE}  - ${NEWS}`],
  ["name is reserved", BASE.replace("news", "__proto__")],
  ['"news" already has source h1 and group 232.1.1.1', withChannel("source: h1, group: 232.1.1.1")],
  ['"224.0.0.5" is not a routed multicast group', withChannel("source: h1, group: 224.0.0.5")],
  ['"10.0.0.1" is not a routed multicast group', withChannel("source: h1, group: 10.0.0.1")],
  ['s1 is a switch, and a host is needed here; did you mean "h1"?', withChannel("source: s1, group: 232.1.1.2")],
  ["IGMPv2 cannot name a source", withChannel("source: h1, group: 239.1.1.2, igmp: 2, anySource: false")],
  ["channels[1].source: h4 is on the legacy switch s4", withChannel("source: h4, group: 232.1.1.2")],
  ["receivers[1]: h4 is on the legacy switch s4", withChannel("source: h1, group: 232.1.1.2, receivers: [h2, h4]")],
  ["h1 is the source of more", withChannel("source: h1, group: 232.1.1.2, receivers: [h1]")],
  ["run:6:5: steps[0].join: h4 is on the legacy switch", withSteps("join: {channel: news, host: h4}")],
  ["h2 is a receiver of news, and cannot move to s4", withSteps("move: {host: h2, to: s4}")],
  ["h1 is the source of news, and cannot move to s4", withSteps("move: {host: h1, to: s4}")],
  ["steps[1].join: h3 is on the legacy", withSteps("move: {host: h3, to: s4}", "join: {channel: news, host: h3}")],
  ['steps[0].send.channel: unknown channel "new"; did you mean "news"?', withSteps("send: {channel: new}")],
  ['unknown key "sned"; did you mean "send"?', withSteps("sned: {channel: news}")],
  ["a step has exactly one of", withSteps("{wait: 1s, stop: news}")],
  ["a step has exactly one of", withSteps("{}")],
  ["size: must be at least 8", withSteps("send: {channel: news, size: 7}")],
  ["size: must be at most 65507", withSteps("send: {channel: news, size: 65508}")],
  ["count: expected a whole number, not 1.5", withSteps("send: {channel: news, count: 1.5}")],
  ["steps[0].stop: news is not streaming", withSteps("stop: news")],
  ["steps[1].stream: news is already streaming", withSteps("stream: {channel: news}", "stream: {channel: news}")],
  ["no link joins s2 and s4; s2 is linked to s1, s3", withSteps("fail: [s2, s4]")],
  ["to cut off host h1, name it alone", withSteps("fail: [h1, s1]")],
  ["fail: expected at most 2 items, not 3", withSteps("fail: [s1, s2, s3]")],
  ["restart: h1 is a host, and a switch is needed", withSteps("restart: h1")],
  ['did you mean "controller"?', withSteps("restart: controler")],
  ["wait: 500 is not a duration", withSteps("wait: 500")],
  ["from and to are for radio networks", withSteps("send: {from: h1, to: h2}")],
])("%s", ([message, text]) => {
  expect(refusal(() => load(text))).toContain(message);
});

test("a host may join once it has left a legacy switch, and go back once it has left the channel", () => {
  const membership = "{channel: news, host: h4}";
  const text = withSteps(
    "move: {host: h4, to: s3}",
    `join: ${membership}`,
    `leave: ${membership}`,
    "move: {host: h4, to: s4}",
  );
  expect(load(text)).toMatchObject({ scenario: { steps: { length: 4 } }, warnings: [] });
});

test("what changes nothing gets a warning", () => {
  const text = withSteps("leave: {channel: news, host: h3}", "restore: s1", "fail: [s1, s2]", "fail: [s2, s1]");
  const { scenario, warnings } = load(text.replace("[h2]", "[h2, h2]"));
  expect(scenario.channels[0].receivers).toEqual(["h2"]);
  expect(warnings.map((warning) => warning.split(": ").slice(1).join(": "))).toEqual([
    "channels[0].receivers[1]: h2 is already a member of news",
    "steps[0].leave: h3 is not a member of news at this point",
    "steps[1].restore: s1 has not failed",
    "steps[3].fail: the link between s1 and s2 has already failed",
  ]);
});

test("parseStep checks one step against a scenario", () => {
  const channels = [{ name: "news", source: "h1", group: "232.1.1.1" }];
  const scenario = scenarioFrom({ topology: "linear,3", legacy: ["s3"], channels });
  expect(parseStep({ stop: "news" }, scenario)).toEqual({ kind: "stop", channel: "news" });
  expect(parseStep({ wait: 0 }, scenario)).toEqual({ kind: "wait", ms: 0 });
  const refused = (step) => refusal(() => parseStep(step, scenario));
  expect(refused({ join: { channel: "news", host: "H2" } })).toBe('join.host: unknown host "H2"; did you mean "h2"?');
  expect(refused({ join: { channel: "news", host: "h3" } })).toContain("h3 is on the legacy switch s3");
});
