import { expect, test } from "vitest";
import { loadTopology } from "../../topo/load.js";
import { runCli } from "../support/cli.js";
import { fileWith, fixture, loadText } from "./support.js";

test("--json prints one value, and warnings go to standard error", async () => {
  const { status, stdout, stderr } = await runCli(["topo", fixture("triangle.gml"), "--json"]);
  const { switches, hosts, links } = JSON.parse(stdout);
  expect(status).toBe(0);
  expect(switches[0]).toMatchObject({ name: "s0", label: "Zürich", prefix: "10.0.1.0/24" });
  expect(hosts[2]).toMatchObject({ name: "h2", switch: "s2", ip: "10.0.3.1" });
  expect(links.map(({ a, b }) => a + b)).toEqual(["s0s1", "s1s2", "s1s2", "s2s0"]);
  expect(stderr).toContain("dropped a self-loop");
});

test("the summary shows each port, and a graph that is not connected", async () => {
  const file = fileWith("switches: {s1: {}, s2: {legacy: true}, s3: {}}\nhosts: {h1: {switch: s1}}\nlinks: [[s1, s2]]");
  expect((await runCli(["topo", file])).stdout.split("\n")).toEqual([
    "3 switches, 1 host, 1 link; 2 parts that cannot reach each other",
    "",
    "switch  label     loopback    ports",
    "s1                10.0.1.254  1:h1(10.0.1.1) 2:s2",
    "s2      (legacy)  10.0.2.254  1:s1",
    "s3                10.0.3.254",
    "",
  ]);
});

test("--to yaml converts another tool's file whole", async () => {
  const { stdout } = await runCli(["topo", fixture("p4app.json"), "--to", "yaml"]);
  expect(loadText(stdout).topology).toEqual(loadTopology(fixture("p4app.json")).topology);
});

test("--to dot keeps a label as text", async () => {
  const file = fileWith(`switches: {s1: {label: 'a"] \\N'}, s2: {}}\nlinks: [[s1, s2, {cost: 3}]]`);
  const { stdout } = await runCli(["topo", file, "--to", "dot"]);
  expect(stdout).toContain(String.raw`"s1" [shape=box, label="s1\na\"] \\N"];`);
  expect(stdout).toContain('"s1" -- "s2" [taillabel=1, headlabel=1, label="cost 3"];');
});

test("a bad file exits with 2 and names the file, the place and the cause", async () => {
  const file = fileWith("switches: {s1: {}}\nhosts:\n  h1: {switch: s01}\n");
  expect(await runCli(["topo", file, "--json"])).toEqual({
    status: 2,
    stdout: "",
    stderr: `p4cast: ${file}:3:8: hosts.h1.switch: unknown switch "s01"; did you mean "s1"?\n`,
  });
});
