import { expect, test } from "vitest";
import { expectDelivery, graph, SWITCH_KINDS, startLab } from "../support/lab.js";
import { channel, crossing, loadsIn, PLACEMENTS } from "./support.js";

const scenario = (topology, placement, channels) => ({
  topology,
  scheme: "xcast",
  options: { delta: 2, placement },
  channels,
});
const coreStates = (lab, name) => lab.controller.channel(name).stateNodes.filter((node) => ["s1", "s2"].includes(node));
const messages = (lab, type) => lab.events.filter((event) => event.type === type).map(({ message }) => message);

/** A channel from s10 to s11, s12 and s13 needs a state on s1 or s2. */
const FORK = "10-1 1-2 1-11 2-12 2-13";

async function expectWholeStream(lab, name, receivers) {
  const { sent, received, duplicates, unwanted } = await lab.do({ stop: name });
  expect(sent).toBeGreaterThan(0);
  expect({ received, duplicates, unwanted }).toEqual({
    received: Object.fromEntries(receivers.map((host) => [host, sent])),
    duplicates: 0,
    unwanted: 0,
  });
}

for (const switchKind of SWITCH_KINDS) {
  test.for(PLACEMENTS)(
    `on ${switchKind}, %s delivers, and the switches hold its states`,
    async (placement, context) => {
      const { links, channels } = crossing(2);
      const lab = await startLab(context, scenario(graph(links), placement, channels), { switchKind });
      for (const { name, receivers } of channels) await expectDelivery(lab, name, receivers);
      const { s1, s2 } = loadsIn(await lab.finish());
      expect([s1, s2]).toEqual(placement === "balancestate" ? [1, 1] : [2, 0]);
    },
  );

  test(`on ${switchKind}, rebalancing moves a state down and up again, and a stream loses nothing`, async (context) => {
    const receivers = ["h11", "h12", "h13"];
    const local = (n) => [1, 2, 3].map((k) => channel(10 * n + k, `h${n}`, []));
    const topology = graph(FORK);
    for (const n of [1, 2]) topology.hosts[`near${n}`] = { switch: `s${n}` };
    const file = scenario(topology, "balancestate", [channel(1, "h10", receivers), ...local(1), ...local(2)]);
    const lab = await startLab(context, file, { switchKind });
    await lab.do({ stream: { channel: "c1", rate: 200 } });
    const visited = [];
    // Three channels that cannot move fill the switch that has c1's state, and then the other one.
    for (let move = 0; move < 2; move++) {
      const [holder] = coreStates(lab, "c1");
      const n = Number(holder.slice(1));
      const each = (step) => local(n).map(({ name }) => ({ [step]: { channel: name, host: `near${n}` } }));
      await lab.do(...each("join"));
      await lab.settled({ drained: true });
      expect(lab.controller.inspect().xcast).toEqual({ placement: "balancestate", peak: 3, lowerBound: 3 });
      expect((await lab.controller.readState(holder)).perChannel).toBe(3);
      visited.push(...coreStates(lab, "c1"));
      await lab.do(...each("leave"));
    }
    expect(visited.sort()).toEqual(["s1", "s2"]);
    await expectWholeStream(lab, "c1", receivers);
  });
}

test("a join is placed at once on the emptier switch, and a restart rewrites nothing", async (context) => {
  const { links, channels } = crossing(4);
  const lab = await startLab(context, scenario(graph(links), "balancestate", channels));
  const placed = () => channels.map(({ name }) => coreStates(lab, name));
  expect(placed().flat().sort()).toEqual(["s1", "s1", "s2", "s2"]);
  // Planned afresh, the first channel would not be on the switch that it has now.
  const [first] = placed()[0];
  const other = channels.find(({ name }) => !coreStates(lab, name).includes(first));
  const step = (kind, { name, receivers }) => ({ [kind]: { channel: name, host: receivers[0] } });
  await lab.do(step("leave", channels[0]), step("leave", other), step("join", other));
  await lab.do(step("join", channels[0]));
  await lab.settled({ drained: true });
  const before = placed();
  await lab.do({ restart: "controller" });
  await lab.settled({ drained: true });
  expect(placed()).toEqual(before);
  const { insert = 0, delete: deleted = 0 } = lab.controller.counts().writes;
  expect([insert, deleted]).toEqual([0, 0]);
  expect(lab.controller.inspect().xcast).toMatchObject({ peak: 2, lowerBound: 2 });
});

test.for(PLACEMENTS)("under %s, another channel's state moves aside for a join", async (placement, context) => {
  const receivers = ["h11", "h12", "h13"];
  const topology = graph(FORK, { s1: { stateCapacity: 1 }, s2: { stateCapacity: 1 } });
  const channels = [channel(1, "h10", receivers), channel(2, "h11", []), channel(3, "h12", [])];
  const lab = await startLab(context, scenario(topology, placement, channels));
  const [holder] = coreStates(lab, "c1");
  const [onHolder, onOther] = holder === "s1" ? ["h1", "h2"] : ["h2", "h1"];
  await lab.do({ stream: { channel: "c1", rate: 200 } }, { join: { channel: "c2", host: onHolder } });
  await expectDelivery(lab, "c2", [onHolder]);
  expect(coreStates(lab, "c1")).toEqual([holder === "s1" ? "s2" : "s1"]);

  // Now both are full for good, until a receiver leaves.
  await lab.do({ join: { channel: "c3", host: onOther } });
  const cause = `there is no room for its state on switch ${onOther.replace("h", "s")} (stateCapacity 1)`;
  expect(lab.controller.channel("c3").unserved).toEqual({ [onOther]: cause });
  expect(messages(lab, "refused")).toContain(`${onOther} cannot join c3: ${cause}`);
  await lab.do({ leave: { channel: "c2", host: onHolder } });
  await lab.settled({ drained: true });
  await expectDelivery(lab, "c3", [onOther]);
  await expectWholeStream(lab, "c1", receivers);
  expect(loadsIn(await lab.finish())).toMatchObject({ s1: 1, s2: 1 });
});

test("a member that can never fit does not keep out one for whom room can be made", async (context) => {
  const topology = graph(`${FORK} 11-14`, { s1: { stateCapacity: 1 }, s14: { stateCapacity: 0 } });
  const channels = [channel(1, "h10", ["h11", "h12", "h13"]), channel(2, "h11", ["h14"])];
  const lab = await startLab(context, scenario(topology, "minstate", channels));
  await lab.do({ join: { channel: "c2", host: "h1" } });
  expect(lab.controller.channel("c2")).toMatchObject({
    receivers: ["h1"],
    unserved: { h14: expect.stringContaining("s14") },
  });
});

/** A lab in which the join `crowding` makes the solver move c1's state from `holder` to `other`. */
async function labBeforeMove(context) {
  const topology = graph(FORK);
  for (const n of [1, 2]) topology.hosts[`near${n}`] = { switch: `s${n}` };
  const channels = [channel(1, "h10", ["h11", "h12", "h13"]), channel(2, "h1", []), channel(3, "h2", [])];
  const lab = await startLab(context, scenario(topology, "balancestate", channels));
  await lab.settled({ drained: true });
  const [holder] = coreStates(lab, "c1");
  const crowding = holder === "s1" ? { channel: "c2", host: "near1" } : { channel: "c3", host: "near2" };
  return { lab, crowding, holder, other: holder === "s1" ? "s2" : "s1" };
}

test("a move to a switch that cannot be written to is given up, and the loads stay true", async (context) => {
  const { lab, crowding, holder, other } = await labBeforeMove(context);
  lab.controller.term.planning.desired.ledger(other).inSync = false;
  await lab.do({ join: crowding });
  await lab.settled({ drained: true });
  expect(messages(lab, "problem")).toEqual([expect.stringContaining(`switch ${other} cannot be written to`)]);
  expect(coreStates(lab, "c1")).toEqual([holder]);
  expect(lab.controller.inspect().xcast.peak).toBe(2);
  await expectDelivery(lab, "c1", ["h11", "h12", "h13"]);
});

test("a solution for a tree that has changed meanwhile is not used", async (context) => {
  const { lab, crowding } = await labBeforeMove(context);
  // The solver is to move c1's state, but before its answer is heard, c1 has no need of one.
  const answered = new Promise((resolve) =>
    process.once("worker", (worker) => {
      const listener = worker.listeners("exit").at(-1);
      worker.off("exit", listener).once("exit", () => resolve(listener));
    }),
  );
  await lab.do({ join: crowding });
  const deliver = await answered;
  await lab.do({ leave: { channel: "c1", host: "h13" } });
  deliver();
  await lab.settled({ drained: true });
  expect([coreStates(lab, "c1"), messages(lab, "notice").filter((text) => text.includes("moving"))]).toEqual([[], []]);
  await expectDelivery(lab, "c1", ["h11", "h12"]);
  expect(lab.controller.inspect().xcast).toMatchObject({ peak: 1, lowerBound: 1 });
});

test("the solver's thread ends with the controller", async (context) => {
  const { links, channels } = crossing(3);
  const started = new Promise((resolve) => process.once("worker", resolve));
  const lab = await startLab(
    context,
    scenario(
      graph(links),
      "balancestate",
      channels.map((one) => ({ ...one, receivers: [] })),
    ),
  );
  const closed = started.then(async (worker) => {
    const ended = new Promise((resolve) => worker.once("exit", resolve));
    const answers = [];
    worker.on("message", (message) => answers.push(message));
    await lab.controller.close();
    await ended;
    return answers;
  });
  for (const { name, source, receivers } of channels) {
    const { group } = lab.scenario.channels.find((one) => one.name === name);
    const { ip } = lab.scenario.topology.hosts.find((host) => host.name === source);
    for (const host of receivers) await lab.network.host(host).join({ group, source: ip, version: 3 });
  }
  expect(await closed).toEqual([]);
});
