import { expect, test } from "vitest";
import { packageFile } from "../../common/package-files.js";
import { prefixesIn } from "../../controller/resources/memory.js";
import { resources } from "../../controller/resources/resources.js";
import { scenarioFrom } from "../../lab/scenario/load.js";
import { trace } from "../../lab/trace/trace.js";
import { runCli } from "../support/cli.js";
import { channel, oneOfEach } from "../support/controller.js";
import { graph, startLab } from "../support/lab.js";
import { changedP4Info } from "./support.js";

const DEMO = packageFile("samples/demo.yaml");

test("a range takes the fewest prefixes that cover it", () => {
  const fewest = (low, high, from = 0, span = 32) => {
    if (from > high || from + span <= low) return 0;
    if (from >= low && from + span - 1 <= high) return 1;
    return fewest(low, high, from, span / 2) + fewest(low, high, from + span / 2, span / 2);
  };
  for (let low = 0; low < 32; low++)
    for (let high = low; high < 32; high++) expect(prefixesIn(BigInt(low), BigInt(high))).toBe(fewest(low, high));
});

test("bits follow from the widths of the P4 program", async () => {
  const file = { version: 1, topology: graph("1-2 2-3"), scheme: "dom", channels: [channel("c", "h1", ["h3"])] };
  const { s1, s2, s3 } = (await resources(scenarioFrom(file))).switches;
  // Key; then the parameters of originate, one of two actions, and a counter.
  expect(s1.tables.channel).toEqual({ entries: 1, size: 16_384, tcamBits: 0, sramBits: 64 + 81 + 1 + 128 });
  expect(s2.tables.route).toMatchObject({ entries: 4, tcamBits: 4 * 32, sramBits: 4 * (9 + 1) });
  expect(s3.tables.dom_local).toMatchObject({ tcamBits: 320, sramBits: 1 });
  expect(s2.tcamBits).toBe(4 * 32 + (9 + 16 + 16 + 320));
});

test("entries, groups and extra passes are those of embedded switches that run the scenario", async (context) => {
  // Twelve receivers behind s3, one of them on the way to others, and three behind the legacy s5.
  const leaves = (parent, from, count) => Array.from({ length: count }, (_, n) => `${parent}-${from + n}`);
  const links = ["1-2 2-3 2-4 4-5 5-6 3-7", ...leaves(3, 10, 6), ...leaves(7, 16, 5), ...leaves(6, 21, 3)].join(" ");
  const receivers = ["h7", ...Array.from({ length: 14 }, (_, n) => `h${10 + n}`)];
  const channels = [...oneOfEach("h1", receivers), channel("few", "h10", ["h1", "h17"], { scheme: "dom" })];
  const options = { delta: 8, maxPerFilter: 10, fastJoin: false };
  const lab = await startLab(context, {
    topology: graph(links, { s5: { legacy: true } }),
    scheme: "ssm",
    options,
    channels,
  });
  await lab.settled({ drained: true });
  const { switches } = await resources(lab.scenario);
  const groupsOn = new Map();
  for (const [name, use] of Object.entries(switches)) {
    const { entries, groups } = await lab.controller.readTables(name);
    const held = {};
    for (const { table } of entries) held[table] = (held[table] ?? 0) + 1;
    const counted = Object.entries(use.tables).map(([table, { entries: count }]) => [table, count]);
    expect([Object.fromEntries(counted), use.groups], name).toEqual([held, Object.keys(groups).length]);
    groupsOn.set(name, groups);
  }

  // Every ingress pass hits port_in, and every egress pass port_out.
  for (const { name: channelName } of channels) {
    const extra = {};
    for (const { to, entries = [] } of (await trace(lab, { kind: "send", channel: channelName })).hops) {
      const hits = (table) => entries.filter((entry) => entry.table === table);
      const isFilter = entries.some(({ table }) => /^dom_(irdr|rdr)/.test(table));
      const group = groupsOn.get(to)?.[hits("dom_rdr")[0]?.params.group_id ?? 1];
      const clones = isFilter ? hits("port_out").length - group.split(/[ ,]+/).length : 0;
      const passes = Math.max(0, hits("port_in").length - 1) + clones;
      if (passes > 0) extra[to] = (extra[to] ?? 0) + passes;
    }
    const counted = Object.entries(switches).flatMap(([name, { extraPassesByChannel: passes }]) =>
      passes[channelName] ? [[name, passes[channelName]]] : [],
    );
    expect(Object.fromEntries(counted), channelName).toEqual(extra);
    if (["dom", "xcast"].includes(channelName)) expect(Math.max(...Object.values(extra))).toBeGreaterThan(2);
  }
});

test("the command says what is over a budget from flags, or over a size from the user's P4Info", async () => {
  const p4info = changedP4Info((named) => {
    named("tables", "route").size = "5";
    named("tables", "channel").size = "1";
  });
  const [plain, tight, small] = await Promise.all([
    runCli(["resources", DEMO]),
    runCli(["resources", DEMO, "--max-extra-passes", "1", "--max-tcam-bits", "2500"]),
    runCli(["resources", DEMO, "--p4info", p4info, "--json"]),
  ]);
  expect([plain.status, plain.stdout]).toEqual([0, expect.stringContaining("It fits.")]);
  expect(tight.stdout).toMatch(/s9 .* over: TCAM bits, extra passes\n.*budget +2500 .*does not fit/s);
  expect(JSON.parse(small.stdout)).toMatchObject({
    fits: false,
    switches: { s0: { over: ["route"] } },
    unserved: { sport: { h3: "table channel of switch s0 is full" } },
  });
});
