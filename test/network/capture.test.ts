import { execFileSync } from "node:child_process";
import { readdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { until } from "../../common/until.js";
import { Capture } from "../../lab/network/capture.js";
import { ETHER_TYPE, encodeEthernet } from "../../p4/wire/ethernet.js";
import { scratchFolder } from "../support/cli.js";
import { needs } from "../support/tools.js";
import { GROUP, hubNetwork, ipOf, line, readPcap } from "./support.js";

const frameOf = (etherType, text) =>
  encodeEthernet({ destination: 1, source: 2, etherType, payload: Buffer.from(text) });

test("each host and pair of switches has a file, readable while the lab runs, without probes", async () => {
  const pcapDir = join(scratchFolder(), "new", "folder");
  const topology = line(2);
  topology.links.push({ ...topology.links[0], a: "s2", b: "s1", portA: 9, portB: 9 });
  const { network, emit } = await hubNetwork(topology, { pcapDir });
  const [first, second] = [frameOf(0x9000, "first"), frameOf(0x9000, "second")];
  emit("s1", 3, first);
  emit("s1", 3, frameOf(ETHER_TYPE.probe, "probe"));
  emit("s2", 9, second);
  await network.idle();
  await until("the capture to be written", () => readPcap(join(pcapDir, "h2.pcap")).length > 0);
  expect(readdirSync(pcapDir).sort()).toEqual(["h1.pcap", "h2.pcap", "s1--s2.pcap"]);
  await network.close();
  expect(readPcap(join(pcapDir, "s1--s2.pcap")).slice(0, 2)).toEqual([first, second]);
  expect(readPcap(join(pcapDir, "h2.pcap"))).toEqual([first, second]);
});

test("tcpdump reads a capture and finds its checksums right", async (context) => {
  needs(context, "tcpdump");
  const pcapDir = scratchFolder();
  const { network } = await hubNetwork(line(2), { pcapDir });
  await network.host("h2").join({ group: GROUP, source: ipOf(1), version: 3 });
  network.host("h1").send({ group: GROUP, payload: Buffer.alloc(33, "x") });
  await network.host("h1").ping(ipOf(2));
  await network.close();
  const text = String(execFileSync("tcpdump", ["-nvvr", join(pcapDir, "h2.pcap")], { stdio: "pipe" }));
  for (const part of ["[gaddr 232.1.1.1 allow { 10.0.0.1 }]", "[udp sum ok] UDP, length 33", "is-at", "echo reply"]) {
    expect(text).toContain(part);
  }
  expect(text).not.toMatch(/bad|wrong|invalid/);
});

test.skipIf(process.platform !== "linux")("a capture of 754 switches holds no file open", () => {
  const [folder, topology] = [scratchFolder(), line(754)];
  const before = readdirSync("/proc/self/fd").length;
  const capture = new Capture(folder, topology);
  for (const link of topology.links) capture.record({ from: link.a, to: link.b, link, frame: Buffer.alloc(12_000) });
  expect(readPcap(join(folder, "s1--s2.pcap"))).toHaveLength(1);
  expect(readdirSync("/proc/self/fd").length).toBeLessThanOrEqual(before);
  capture.close();
  expect(readPcap(join(folder, "s753--s754.pcap"))).toHaveLength(1);
});

test("a folder that cannot be written is named, at the start or at the end", () => {
  const folder = scratchFolder();
  writeFileSync(join(folder, "file"), "");
  expect(() => new Capture(join(folder, "file"), line(1))).toThrow(/cannot write captures to .*file/);
  const capture = new Capture(join(folder, "gone"), line(1));
  rmSync(join(folder, "gone"), { recursive: true });
  capture.record({ from: "h1", to: "s1", frame: Buffer.alloc(60) });
  expect(() => capture.close()).toThrow(/gone are incomplete/);
});
