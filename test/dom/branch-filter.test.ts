import { expect, onTestFinished, test } from "vitest";
import { startEmbeddedSwitch } from "../../bmv2/embedded/start.js";
import { startNativeSwitch } from "../../bmv2/native.js";
import { seededRandom } from "../../common/random.js";
import { until } from "../../common/until.js";
import { P4RuntimeClient } from "../../controller/client/client.js";
import { plan, planOffline } from "../../controller/offline-plan.js";
import { portRules } from "../../controller/view/port-rules.js";
import { scenarioFrom } from "../../lab/scenario/load.js";
import { loadPipeline } from "../../p4/pipeline.js";
import { ipv4Frame } from "../../p4/wire/ipv4.js";
import { channel, hostOf, ip, sample, sendRecords, tablesOn } from "../support/controller.js";
import { contains, filterIn, irdrOf, or } from "../support/filters.js";
import { graph, SWITCH_KINDS, startLab } from "../support/lab.js";
import { needs } from "../support/tools.js";

test.for(SWITCH_KINDS)("on %s, BRA_BF is exact with 200 RDRs on one port and 20 on another", async (kind, context) => {
  if (kind === "bmv2") needs(context, "simple_switch_grpc");
  // Only s2 runs, with the entries that the planner gives it. s3 and s4 lead to the RDRs.
  const leaves = Array.from({ length: 220 }, (_, n) => n + 5);
  const topology = graph(["1-2 2-3 2-4", ...leaves.map((n) => `${n < 205 ? 3 : 4}-${n}`)].join(" "));
  const scenario = scenarioFrom({
    version: 1,
    topology,
    scheme: "dom",
    channels: [
      channel(
        "c",
        "h1",
        leaves.map((n) => `h${n}`),
      ),
    ],
  });
  const { view, desired } = await planOffline(scenario);
  const rules = [
    ...[...desired.ledger("s2").slots()].map(({ wanted }) => wanted),
    ...portRules(view, "s2", 510, scenario.options).map(({ rule }) => rule),
  ];
  const [inPort, ...outPorts] = view.hopsOf("s2").keys();
  const irdrs = leaves.map((n) => irdrOf(view.switch(`s${n}`)));
  const behind = new Map(outPorts.map((port, n) => [port, n === 0 ? irdrs.slice(0, 200) : irdrs.slice(200)]));

  const sent = [];
  const spec = {
    name: "s2",
    deviceId: 1,
    cpuPort: 510,
    holdsFrames: true,
    onFrame: (port, frame) => sent.push(`${frame.readUInt16BE(18)} ${port} ${filterIn(frame)}`),
  };
  const device = await (kind === "bmv2" ? startNativeSwitch(spec) : startEmbeddedSwitch(spec));
  onTestFinished(() => device.stop());
  const client = await P4RuntimeClient.connect({ address: device.grpcAddress, deviceId: 1, pipeline: loadPipeline() });
  onTestFinished(() => client.close());
  await client.pushPipeline();
  await client.write(rules.map(({ entity }) => ({ type: "meter" in entity ? "modify" : "insert", entity })));

  const random = seededRandom(1);
  const expected = [];
  let chanceMatches = 0;
  for (let identification = 0; identification < 300; identification++) {
    const members = sample(random, irdrs, identification === 0 ? 220 : 1 + Math.floor(random() * 60));
    const filter = or([...members, 1n << BigInt(Math.floor(random() * 320))]);
    for (const [port, rdrs] of behind) {
      const matches = rdrs.filter((irdr) => contains(filter, irdr));
      chanceMatches += matches.filter((irdr) => !members.includes(irdr)).length;
      if (matches.length > 0) expected.push(`${identification} ${port} ${or(matches)}`);
    }
    const payload = Buffer.from(`20110000e8010101${filter.toString(16).padStart(80, "0")}`, "hex");
    device.inject(
      inPort,
      ipv4Frame(2, 4, { source: 1, destination: 0xe8010101, protocol: 254, identification, payload }),
    );
    await until("the copies", () => sent.length >= expected.length);
  }
  expect(sent.sort()).toEqual(expected.sort());
  expect(chanceMatches).toBeGreaterThan(100);
});

test.for(SWITCH_KINDS)(
  "on %s switches, a transit switch holds the same for 1 channel and for 10,000",
  async (switchKind, context) => {
    const file = { topology: graph("1-2 2-3 2-4"), scheme: "dom", channels: [channel("c", "h1", ["h3", "h4"])] };
    const lab = await startLab(context, { ...file, options: { queryResponseTime: "12s" } }, { switchKind });
    await lab.settled({ drained: true });
    const before = await lab.controller.readTables("s2");
    const sources = [hostOf(lab, "h1").ip];
    const { membership } = lab.controller.term.planning;
    const groups = Array.from({ length: 9999 }, (_, n) => ip("232.2.0.0") + n);
    for (let at = 0; at < groups.length; at += 101) {
      const records = groups.slice(at, at + 101).map((group) => ({ type: "allow", group, sources }));
      for (const host of ["h3", "h4"]) sendRecords(lab, host, ...records);
      await until("the reports", () => membership.hostsWanting(sources[0], records.at(-1).group).length === 2);
    }
    await lab.settled({ drained: true });
    expect((await tablesOn(lab, "s3")).filter((table) => table === "dom_rdr")).toHaveLength(10_000);
    expect(await lab.controller.readTables("s2")).toEqual(before);
    const arrivals = [];
    lab.network.frames$.subscribe(({ to, frame }) => to.startsWith("h") && frame.length > 100 && arrivals.push(to));
    lab.network.host("h1").send({ group: groups.at(-1), payload: Buffer.alloc(100) });
    await until("the last channel's datagram", () => arrivals.length >= 2);
    expect(arrivals.sort()).toEqual(["h3", "h4"]);
    expect((await plan(lab.scenario)).state.s2).toEqual({ perChannel: 0, shared: 2 });
  },
);
