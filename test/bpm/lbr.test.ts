import { describe, expect, test } from "vitest";
import { parseIpv4 } from "../../common/addresses.js";
import { until } from "../../common/until.js";
import { nextLbr } from "../../controller/schemes/bpm/election.js";
import { NetworkView } from "../../controller/view/network-view.js";
import { scenarioFrom } from "../../lab/scenario/load.js";
import { scratchFolder } from "../support/cli.js";
import { graph, SWITCH_KINDS } from "../support/lab.js";
import {
  GROUP,
  holdersOf,
  inspect,
  joinAgent,
  loopbackOf,
  makeKey,
  reach,
  startAgent,
  startBpmLab,
  untilState,
} from "./support.js";

const packetIns = (lab) => lab.controller.counts().packetIns.local ?? 0;
const fromHosts = (lab) => lab.wire.messages.filter(({ from }) => from.startsWith("h")).length;

/** The share of the hosts' next requests that reach the controller. */
async function shareAtController(lab, requests) {
  const [sent, heard] = [fromHosts(lab), packetIns(lab)];
  await until("more refreshes", () => fromHosts(lab) >= sent + requests);
  return (packetIns(lab) - heard) / (fromHosts(lab) - sent);
}

/** The members' leases end together, which can fall into two rounds of refreshes, but not into three. */
async function expectRelief(lab) {
  let share = 1;
  for (let round = 0; round < 3 && share > 0.2; round++) share = await shareAtController(lab, 100);
  expect(share).toBeLessThanOrEqual(0.2);
}

async function untilDelegated(lab, isRight = Boolean) {
  await until("the LBRs to take over", () => inspect(lab).members.every(({ lbr }) => isRight(lbr)));
  await lab.controller.settled();
}

function electAll(topology) {
  const view = new NetworkView(scenarioFrom({ version: 1, topology }).topology);
  const elected = [];
  for (let next = nextLbr(view, elected); next; next = nextLbr(view, elected)) elected.push(next);
  return elected;
}

test("the highest neighbour count wins, ties go by name, and a winner's neighbours count as 0", () => {
  // s3 has as many neighbours as s2, and loses by its name. Next to s2, it then counts as 0.
  expect(electAll(graph("2-1 2-3 2-4 3-5 3-6 6-7 7-8 8-9 9-5"))).toEqual(["s2", "s5", "s6", "s8"]);
  expect(electAll(graph("1-2 1-2 1-2 2-3 3-4 3-5"))).toEqual(["s3", "s1"]);
  expect(electAll(graph("1-2 1-3 1-4 3-4 4-5", { s1: { legacy: true } }))).toEqual(["s4"]);
  expect(electAll({ switches: { s1: {} } })).toEqual(["s1"]);
});

describe.each(SWITCH_KINDS)("on %s", (kind) => {
  test("with 50 receivers refreshing, an LBR takes over, forgets who is revoked, and is replaced", async (context) => {
    const folder = scratchFolder();
    const [alice, bob] = ["alice", "bob"].map((name) => makeKey(folder, name));
    const policyFor = (...receive) => ({
      credentials: { alice: alice.path, bob: bob.path },
      groups: { [GROUP]: { send: ["h1"], receive } },
    });
    // s2 has the most neighbours and no receiver.
    const topology = graph("1-2 2-3 2-4 1-3 3-4 2-5");
    const hosts = Array.from({ length: 50 }, (_, index) => `h${10 + index}`);
    for (const [index, host] of hosts.entries()) topology.hosts[host] = { switch: `s${3 + (index % 2)}` };
    const options = { policy: policyFor("alice", "bob"), refreshInterval: "500ms", lbrThreshold: 30 };
    const lab = await startBpmLab(context, kind, topology, options);
    const agents = await Promise.all(hosts.map((host) => joinAgent(lab, host, host === "h10" ? bob : alice)));
    await untilDelegated(lab);
    expect(inspect(lab).lbrs).toEqual(["s2"]);
    await expectRelief(lab);
    const answers = lab.wire.messages.filter(({ from, type }) => from === "s2" && type === "tree");
    expect(answers.at(-1)).toMatchObject({ status: "ok", timerMs: 500, ancestor: expect.any(Number) });
    expect(agents[1].status).toMatchObject({ state: "joined", downstream: loopbackOf(lab, "s4") });

    // The LBR tells a stranger the MI, and the controller then refuses the join.
    await untilState(startAgent(lab, "h5"), "refused");
    const told = lab.wire.messages.find(({ from, to, query }) => from === "s2" && to === "s5" && query);
    expect(told).toMatchObject({ type: "tree", mi: agents[0].status.mi });

    lab.controller.setPolicy(policyFor("alice"));
    await untilState(agents[0], "refused");
    await lab.settled();
    const { entries } = await lab.controller.readTables("s2");
    const answeredFor = entries
      .filter(({ table }) => table === "bpm_refresh")
      .map(({ match }) => parseIpv4(match.host));
    expect(answeredFor).not.toContain(lab.scenario.topology.hosts.find(({ name }) => name === "h10").ip);
    expect(answeredFor.length).toBeGreaterThan(0);

    await lab.do({ fail: "s2" });
    await untilDelegated(lab, (lbr) => lbr === "s3");
    await expectRelief(lab);
    expect(inspect(lab).members).toHaveLength(49);
    expect(Object.keys(await reach(lab, hosts.slice(1)))).toEqual(hosts.slice(1));
  });
});

test("below the threshold every refresh reaches the controller", async (context) => {
  const lab = await startBpmLab(context, "embedded", graph("1-2"), { refreshInterval: "100ms" });
  await joinAgent(lab, "h2");
  await until("a second of refreshes at the controller", () => packetIns(lab) >= 15);
  expect(await holdersOf(lab, "bpm_nearest", "bpm_refresh", "bpm_mapping")).toEqual([]);
});

test("at an LBR, silence ends a membership, and replayed refreshes put that off only until the lease is over", async (context) => {
  const alice = makeKey(scratchFolder(), "alice");
  const policy = { credentials: { alice: alice.path }, groups: { [GROUP]: { send: ["h1"], receive: ["alice"] } } };
  const lab = await startBpmLab(context, "embedded", graph("1-2 2-3"), {
    policy,
    refreshInterval: "100ms",
    lbrThreshold: 5,
  });
  const agents = await Promise.all(["h2", "h3"].map((host) => joinAgent(lab, host, alice)));
  await untilDelegated(lab);
  await shareAtController(lab, 4);
  for (const agent of agents) agent.stop();
  const { frame } = lab.wire.messages.findLast(({ from }) => from === "h3");
  const replaying = setInterval(() => lab.network.sendFrame("h3", frame), 30);
  context.onTestFinished(() => clearInterval(replaying));
  await until("h2 to expire", () => inspect(lab).members.length < 2);
  expect(inspect(lab).members).toMatchObject([{ host: "h3" }]);
  await until("h3 to expire", () => inspect(lab).members.length === 0);
  await lab.controller.settled();
  expect(await holdersOf(lab, "bpm_refresh", "bpm_mapping", "bpm_member")).toEqual([]);
});
