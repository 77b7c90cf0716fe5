import { appendFileSync, existsSync, mkdirSync, readFileSync, renameSync, rmdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { packageFile } from "../../common/package-files.js";
import { until } from "../../common/until.js";
import { plan } from "../../controller/offline-plan.js";
import { appendUsage } from "../../controller/schemes/bpm/usage-log.js";
import { readUsage } from "../../controller/schemes/bpm/usage-report.js";
import { scenarioFrom } from "../../lab/scenario/load.js";
import { runCli, scratchFolder, startCli } from "../support/cli.js";
import { expectDelivery, graph, SWITCH_KINDS } from "../support/lab.js";
import { GROUP, holdersOf, hostOf, joinAgent, makeKey, reach, sequencesAt, startBpmLab } from "./support.js";

const FIXTURE = packageFile("test/fixtures/bpm/usage-v1.jsonl");
/** Ethernet, IPv4 and UDP around 100 bytes. */
const FRAME_BYTES = 142;

const recordsIn = (path) => readFileSync(path, "utf8").trim().split("\n").filter(Boolean).map(JSON.parse);
const totalsIn = async (...paths) =>
  (await readUsage(paths)).receivers.map(({ host, sessions, open, packets, bytes }) => [
    host,
    sessions,
    open,
    packets,
    bytes / FRAME_BYTES,
  ]);
const step = (kind, host) => ({ [kind]: { channel: "news", host } });

describe.each(SWITCH_KINDS)("on %s", (kind) => {
  test("each session has exactly what its receiver got, through a rejoin, a move and a restart", async (context) => {
    const accounting = join(scratchFolder(), "usage.jsonl");
    const topology = graph("1-2");
    Object.assign(topology.hosts, { h3: { switch: "s2" }, h4: { switch: "s1" } });
    const lab = await startBpmLab(context, kind, topology, { accounting, receivers: ["h2", "h4"], drainTime: "100ms" });
    await expectDelivery(lab, "news", ["h2", "h4"], { count: 7 });
    await lab.do(step("join", "h3"), step("leave", "h2"), step("join", "h2"));
    await expectDelivery(lab, "news", ["h2", "h3", "h4"], { count: 5 });
    await lab.do({ restart: "controller" }, { move: { host: "h4", to: "s2" } });
    await expectDelivery(lab, "news", ["h2", "h3", "h4"], { count: 3 });
    await lab.do(...["h2", "h3", "h4"].map((host) => step("leave", host)));
    await lab.settled({ drained: true });

    const leaves = recordsIn(accounting).filter(({ type }) => type === "leave");
    expect(leaves.map(({ host, switch: at, packets }) => `${host} ${at} ${packets}`).sort()).toEqual([
      "h2 s2 7",
      "h2 s2 8",
      "h3 s2 8",
      "h4 s1 12",
      "h4 s2 3",
    ]);
    for (const leave of leaves) {
      const joins = recordsIn(accounting).filter(({ type, session }) => type === "join" && session === leave.session);
      expect(joins.map(({ time }) => Date.parse(leave.time) - Date.parse(time))).toEqual([leave.durationMs]);
      expect(leave).toMatchObject({ version: 1, channel: "news", group: GROUP, bytes: leave.packets * FRAME_BYTES });
    }
    expect(await holdersOf(lab, "bpm_usage")).toEqual([]);
  });

  test("the log opens whole after SIGKILL, and the next controller ends or continues its sessions", async (context) => {
    const folder = scratchFolder();
    const [log, file] = ["usage.jsonl", "network.json"].map((name) => join(folder, name));
    const topology = graph("1-2");
    topology.hosts.h3 = { switch: "s2" };
    const lab = await startBpmLab(context, kind, topology, { receivers: ["h2", "h3"] });
    await lab.controller.close();
    for (const [name, { address, deviceId }] of lab.network.targets)
      topology.switches[name] = { grpc: address, deviceId };
    const options = { queryResponseTime: "300ms", accounting: "usage.jsonl", accountingInterval: "100ms" };
    const channels = [{ name: "news", source: "h1", group: GROUP }];
    writeFileSync(file, JSON.stringify({ version: 1, scheme: "bpm", topology, channels, options }));
    const { group } = lab.scenario.channels[0];
    const send = async (count) => {
      let arrived = 0;
      const listening = lab.network.host("h3").datagrams$.subscribe(() => arrived++);
      for (let left = count; left > 0; left--) lab.network.host("h1").send({ group, payload: Buffer.alloc(100) });
      await until("the datagrams", () => arrived === count);
      listening.unsubscribe();
    };
    const logged = (totals) =>
      expect.poll(() => existsSync(log) && totalsIn(log), { timeout: 60_000, interval: 20 }).toEqual(totals);

    const killed = startCli(["controller", file]);
    await logged([
      ["h2", 1, 1, 0, 0],
      ["h3", 1, 1, 0, 0],
    ]);
    await send(4);
    await logged([
      ["h2", 1, 1, 4, 4],
      ["h3", 1, 1, 4, 4],
    ]);
    killed.child.kill("SIGKILL");
    await killed.exited;
    expect((await readUsage([log])).skippedLines).toBe(0);

    // With no controller, the switches go on counting, and h2 leaves unheard.
    await send(6);
    await lab.network.host("h2").leave({ group, source: hostOf(lab, "h1").ip, version: 3 });
    appendFileSync(log, '{"version":1,"type":"inter');
    startCli(["controller", file]);
    await logged([
      ["h2", 1, 0, 10, 10],
      ["h3", 1, 1, 10, 10],
    ]);
    expect((await readUsage([log])).skippedLines).toBe(1);
  });
});

test("a session names its credential, outlives a rotation, and ends as partial if its switch fails", async (context) => {
  const folder = scratchFolder();
  const [accounting, rotated] = ["usage.jsonl", "old.jsonl"].map((name) => join(folder, name));
  const alice = makeKey(folder, "alice");
  const policy = { credentials: { alice: alice.path }, groups: { [GROUP]: { send: ["h1"], receive: ["alice"] } } };
  const lab = await startBpmLab(context, "embedded", graph("1-2"), { accounting, accountingInterval: "100ms", policy });
  await joinAgent(lab, "h2", alice);
  await reach(lab, ["h2"]);
  await until("an interim record", () => recordsIn(accounting).at(-1).packets === 5);
  renameSync(accounting, rotated);
  await lab.do({ fail: "s2" });
  await until("the leave", () => existsSync(accounting) && recordsIn(accounting).at(-1)?.type === "leave");
  expect(recordsIn(accounting).at(-1)).toMatchObject({ credential: "alice", packets: 5, partial: true });
  expect(await totalsIn(accounting, rotated)).toEqual([["h2", 1, 0, 5, 5]]);
});

test("a newcomer is charged once for each packet while it has temporary state", async (context) => {
  const accounting = join(scratchFolder(), "usage.jsonl");
  const topology = graph("1-2 1-3 2-3");
  for (const link of topology.links.slice(0, 2)) link.push({ delay: "40ms" });
  const lab = await startBpmLab(context, "embedded", topology, { accounting, receivers: ["h2"] });
  await lab.do({ stream: { channel: "news", rate: 500, size: 100 } });
  await until("the stream", () => sequencesAt(lab, "h2").length > 30);
  await lab.do(step("join", "h3"));
  const { received } = await lab.do({ stop: "news" });
  await lab.controller.close();
  expect(lab.wire.tunnelled.some(({ hostPort }) => hostPort !== undefined)).toBe(true);
  expect(await totalsIn(accounting)).toEqual(["h2", "h3"].map((host) => [host, 1, 1, received[host], received[host]]));
});

test("joins that cannot be written are reported, and written once that works again", async (context) => {
  const accounting = join(scratchFolder(), "usage.jsonl");
  const lab = await startBpmLab(context, "embedded", graph("1-2"), { accounting, accountingInterval: "100ms" });
  renameSync(accounting, `${accounting}.1`);
  mkdirSync(accounting);
  await lab.do(step("join", "h2"));
  expect(lab.events.map(({ message }) => message).join()).toContain("cannot append to the accounting log");
  rmdirSync(accounting);
  await until("the join", () => existsSync(accounting) && recordsIn(accounting)[0]?.type === "join");
});

test("nothing is appended to a file that is no log, and a plan writes none", async () => {
  const [notes, accounting] = ["notes.json", "usage.jsonl"].map((name) => join(scratchFolder(), name));
  writeFileSync(notes, '{"version":1,"topology":"linear,2"}');
  expect(() => appendUsage(notes, [])).toThrow("it holds something else");
  await expect(readUsage([notes])).rejects.toThrow("it holds no record");
  const channels = [{ name: "news", source: "h1", group: GROUP, receivers: ["h2"] }];
  await plan(scenarioFrom({ version: 1, topology: "linear,2", scheme: "bpm", channels, options: { accounting } }));
  expect(existsSync(accounting)).toBe(false);
});

test("a log cut at any byte opens, and can be appended to", async () => {
  const path = join(scratchFolder(), "usage.jsonl");
  const [first, second] = readFileSync(FIXTURE, "utf8").split("\n");
  for (let length = 0; length <= first.length; length++) {
    writeFileSync(path, first.slice(0, length));
    await readUsage([path]);
    appendUsage(path, [JSON.parse(second)]);
    const { receivers, skippedLines } = await readUsage([path]);
    expect(receivers.map(({ host }) => host)).toContain(JSON.parse(second).host);
    expect(skippedLines).toBe(length > 0 && length < first.length ? 1 : 0);
  }
});

test("p4cast usage opens a version 1 log, keeps its text inert, and refuses a newer one", async () => {
  const newer = join(scratchFolder(), "newer.jsonl");
  writeFileSync(newer, '{"version":2,"type":"join"}\n');
  const [table, json, csv, refused] = await Promise.all(
    [[FIXTURE], [FIXTURE, "--json"], [FIXTURE, "--csv"], [newer]].map((args) => runCli(["usage", ...args])),
  );
  const news = { channel: "news", source: "10.0.1.1", group: GROUP };
  expect(JSON.parse(json.stdout)).toEqual({
    receivers: [
      { host: "h2", ...news, sessions: 2, open: 1, durationMs: 90_000, packets: 900, bytes: 127_800 },
      {
        host: "h3",
        credential: "alice",
        ...news,
        sessions: 1,
        open: 0,
        durationMs: 45_500,
        packets: 300,
        bytes: 42_600,
      },
      expect.objectContaining({ host: "h10", channel: '=SUM(1,"2")\u001b[2J' }),
    ],
    skippedLines: 1,
  });
  expect(table.stdout).toMatch(/^h3 +alice +news +1 +0 +45\.5 +300 +42600$/m);
  expect(table.stderr).toContain("torn");
  expect(csv.stdout.split("\n")[3]).toBe(`h10,,"'=SUM(1,""2"")\\u{1b}[2J",10.0.1.1,232.1.1.2,1,1,0,0,0`);
  expect(table.stdout + csv.stdout).not.toContain("\u001b");
  expect(refused).toMatchObject({ status: 2, stderr: expect.stringContaining("upgrade p4cast") });
});
