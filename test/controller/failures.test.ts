import { describe, expect, test } from "vitest";
import { until } from "../../common/until.js";
import { Connection } from "../../controller/client/connection.js";
import { writeUpdates } from "../../controller/client/writes.js";
import { Controller } from "../../controller/controller.js";
import { loadPipeline } from "../../p4/pipeline.js";
import { expectFreshPlan, hostOf, oneOfEach, withClient } from "../support/controller.js";
import { ABILENE, expectDelivery, graph, SCHEMES, SWITCH_KINDS, startLab } from "../support/lab.js";
import { startRelay } from "../support/relay.js";

const RECEIVERS = ["h1", "h3", "h5", "h7", "h9"];
const linkEvents = (lab) => lab.events.filter(({ type }) => type === "link").map(({ a, b, up }) => `${a}-${b} ${up}`);

async function expectAll(lab, receivers) {
  for (const scheme of SCHEMES) await expectDelivery(lab, scheme, receivers, { count: 2 });
}

describe.for(SWITCH_KINDS)("on %s switches", (switchKind) => {
  const abilene = { topology: ABILENE, options: { delta: 2 }, channels: oneOfEach("h0", RECEIVERS) };

  test("after any one link of Abilene fails, and after it is back, every scheme serves every member", async (context) => {
    const lab = await startLab(context, abilene, { switchKind });
    for (const { a, b } of lab.scenario.topology.links) {
      await lab.do({ fail: [a, b] });
      await expectAll(lab, RECEIVERS);
      await lab.do({ restore: [a, b] });
      await expectAll(lab, RECEIVERS);
    }
    expect(linkEvents(lab)).toEqual(
      lab.scenario.topology.links.flatMap(({ a, b }) => [`${a}-${b} false`, `${a}-${b} true`]),
    );
    await expectFreshPlan(lab);
  });

  test("after any one switch of Abilene fails, and after it is back blank, every reachable member is served", async (context) => {
    const lab = await startLab(context, abilene, { switchKind });
    for (let n = 0; n < 11; n++) {
      await lab.do({ fail: `s${n}` });
      await expectAll(lab, n === 0 ? [] : RECEIVERS.filter((host) => host !== `h${n}`));
      await lab.do({ restore: `s${n}` });
      await expectAll(lab, RECEIVERS);
    }
    await expectFreshPlan(lab);
  });

  test("a switch that restarts before it is missed gets its state again, even if it is the only one", async (context) => {
    const topology = { switches: { s1: {} }, hosts: { h1: { switch: "s1" }, h2: { switch: "s1" } } };
    for (const [file, name] of [
      [topology, "s1"],
      [graph("1-3 3-2"), "s3"],
    ]) {
      const lab = await startLab(context, { topology: file, channels: oneOfEach("h1", ["h2"]) }, { switchKind });
      await lab.do({ restart: name });
      await expectAll(lab, ["h2"]);
      await lab.close();
    }
  });

  test("drift is found by read-back and corrected", async (context) => {
    const lab = await startLab(
      context,
      { topology: graph("1-2 2-3"), channels: oneOfEach("h1", ["h2", "h3"]) },
      { switchKind },
    );
    await lab.controller.close();
    const { scenario, network } = lab;
    const options = { ...scenario.options, auditInterval: 100 };
    const controller = Controller.start({ ...scenario, options, targets: network.targets, electionId: 9n });
    context.onTestFinished(() => controller.close());
    const drifts = [];
    controller.events$.subscribe((event) => event.type === "drift" && drifts.push(event.switch));
    await controller.settled({ drained: true });
    const contents = async () => {
      const { entries, groups } = await controller.readTables("s2");
      const lines = entries.map(({ params: { group_id, ...params }, ...rest }) =>
        JSON.stringify([rest, params, groups[group_id]]),
      );
      return [Object.keys(groups).length, ...lines.sort()];
    };
    const before = await contents();
    await withClient(lab, "s2", async (client) => {
      const [route] = await client.readEntries("route");
      const [portOut] = await client.readEntries("port_out");
      const groups = (await client.readMulticastGroups())
        .filter(({ multicastGroup }) => multicastGroup > 2)
        .sort((a, b) => b.multicastGroup - a.multicastGroup);
      // A write is judged by the id that it carries, so one sent under the primary's passes, as a CLI's would.
      const connection = new Connection(network.targets.get("s2"));
      context.onTestFinished(() => connection.close());
      await writeUpdates(
        connection,
        loadPipeline().schema,
        { high: 0n, low: 9n },
        [
          { type: "delete", entity: route },
          { type: "modify", entity: { ...portOut, params: { source: 1, destination: 2 } } },
          { type: "insert", entity: { table: "route", match: { destination: "9.9.9.9" }, action: "local" } },
          { type: "modify", entity: { ...groups[0], replicas: [] } },
          { type: "delete", entity: groups[1] },
          { type: "insert", entity: { multicastGroup: 999, replicas: [{ port: 1, instance: 0 }] } },
        ],
        10,
      );
    });
    await until("the drift to be seen", () => drifts.length > 0);
    await until("the switch to be as it was", async () => String(await contents()) === String(before));
    expect(new Set(drifts)).toEqual(new Set(["s2"]));
  });

  test("a switch without its control channel keeps its traffic, and catches up afterwards", async (context) => {
    const file = { topology: graph("1-2 2-3 1-4 4-5 5-3"), channels: oneOfEach("h1", ["h2", "h3"]) };
    const lab = await startLab(context, file, { switchKind });
    await lab.controller.close();
    const relay = await startRelay(lab.network.targets.get("s2").address);
    const targets = new Map(lab.network.targets).set("s2", {
      ...lab.network.targets.get("s2"),
      address: relay.address,
    });
    const controller = Controller.start({ ...lab.scenario, targets });
    context.onTestFinished(() => controller.close());
    const links = [];
    controller.events$.subscribe((event) => event.type === "link" && links.push(event));
    await controller.settled({ drained: true });
    const { source, group } = { source: hostOf(lab, "h1").ip, group: lab.scenario.channels[3].group };
    const got = { h2: 0, h3: 0, h4: 0 };
    for (const host of Object.keys(got)) lab.network.host(host).datagrams$.subscribe(() => got[host]++);
    const sendAndExpect = async (counts) => {
      lab.network.host("h1").send({ group, payload: Buffer.alloc(8) });
      await until(JSON.stringify(counts), () => JSON.stringify(got) === JSON.stringify(counts));
    };
    const isControlled = () => controller.network().switches[1].controlled;

    relay.freeze();
    await until("the silent session to be given up", () => !isControlled());
    await lab.network.host("h4").join({ group, source, version: 3 });
    await lab.network.host("h2").leave({ group, source, version: 3 });
    await until("the join", () => controller.channel("bpm").receivers.includes("h4"));
    await controller.settled();
    await sendAndExpect({ h2: 0, h3: 1, h4: 1 });
    expect(controller.channel("bpm").receivers).toContain("h2");

    relay.thaw();
    await until(
      "the leave that was missed",
      () => isControlled() && !controller.channel("bpm").receivers.includes("h2"),
    );
    await controller.settled();
    await sendAndExpect({ h2: 0, h3: 2, h4: 2 });
    expect(links).toEqual([]);
  });
});

test("neither a blocked event loop nor a lossy link raises a false alarm", async (context) => {
  const topology = graph("1-2 2-3");
  topology.links[0].push({ loss: 0.3, delay: "20ms" });
  const lab = await startLab(context, { topology, options: { detectionTime: "50ms" } });
  const replies = () => lab.controller.counts().packetIns.probe ?? 0;
  for (let stall = 0; stall < 4; stall++) {
    const before = replies();
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 200);
    await until("more probes", () => replies() > before + 100);
  }
  expect(linkEvents(lab)).toEqual([]);
});

test("with parallel links, traffic goes on over the one that is left", async (context) => {
  const topology = graph("1-2 2-3 2-3");
  topology.links[1].push({ loss: 1 });
  const lab = await startLab(context, { topology, channels: oneOfEach("h1", ["h3"]) });
  await expectAll(lab, ["h3"]);
});

test("wiring that differs from the file is reported, and such a link is not used", async (context) => {
  const lab = await startLab(context, { topology: graph("1-2 1-3") });
  await lab.controller.close();
  const { topology } = lab.scenario;
  const [first, second] = topology.links;
  const links = [
    { ...first, portA: second.portA },
    { ...second, portA: first.portA },
  ];
  const hosts = topology.hosts.map((host) => (host.name === "h2" ? { ...host, port: 9, mac: 2 } : host));
  const controller = Controller.start({
    ...lab.scenario,
    topology: { ...topology, links, hosts },
    targets: lab.network.targets,
  });
  context.onTestFinished(() => controller.close());
  const reports = [];
  controller.events$.subscribe(({ type, message }) => type === "wiring" && reports.push(message));
  await until("both links to be given up", () => controller.network().links.every(({ up }) => !up));
  expect(reports).toContain("port 3 of s1 leads to port 2 of s3, but the file says port 2 of s2; the link is not used");
  await lab.network.announceHost("h2");
  await until("the host", () =>
    reports.some((text) => /^h2 .* heard on port 1 of s2, where the file has nothing/.test(text)),
  );
});
