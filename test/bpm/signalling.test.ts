import { describe, expect, test } from "vitest";
import { parseIpv4 } from "../../common/addresses.js";
import { until } from "../../common/until.js";
import { scratchFolder } from "../support/cli.js";
import { graph, SWITCH_KINDS } from "../support/lab.js";
import {
  GROUP,
  holdersOf,
  inspect,
  isUnbroken,
  joinAgent,
  loopbackOf,
  makeKey,
  reach,
  sequencesAt,
  startAgent,
  startBpmLab,
  untilState,
} from "./support.js";

const FORK = "1-2 2-3 2-4";

describe.each(SWITCH_KINDS)("on %s", (kind) => {
  test("join, tree, select and leave work on the wire, with refresh and expiry", async (context) => {
    const lab = await startBpmLab(context, kind, graph(FORK), { refreshInterval: "200ms", drainTime: "100ms" });
    const [s1, s2, s3] = ["s1", "s2", "s3"].map((name) => loopbackOf(lab, name));
    const atH3 = (type) =>
      lab.wire.messages.filter((item) => item.type === type && [item.from, item.to].includes("h3"));
    const first = await joinAgent(lab, "h3");
    expect(atH3("tree").at(-1)).toMatchObject({
      timerMs: 200,
      fromRouter: true,
      downstream: s3,
      upstream: s1,
      ancestor: 0,
    });
    expect(`0x${first.status.mi.toString(16)}`).toBe(lab.controller.channel("news").details.mi);
    expect(await reach(lab, ["h3"])).toEqual({ h3: 5 });

    const second = await joinAgent(lab, "h4");
    await until("a select", () => atH3("select").length > 0);
    expect(atH3("select")[0]).toMatchObject({ status: "ok", downstream: s3, upstream: s2, ancestor: s1 });
    await until("the agent to know its new BP", () => first.status.upstream === s2);

    second.stop();
    const refreshes = atH3("join").length;
    await until("h4 to expire", () => inspect(lab).members.length === 1);
    expect(atH3("join").length - refreshes).toBeGreaterThanOrEqual(2);
    await lab.settled({ drained: true });
    expect(await reach(lab, ["h3"])).toEqual({ h3: 5 });

    await first.leave();
    expect(first.status.state).toBe("left");
    await lab.settled({ drained: true });
    expect(await holdersOf(lab, "channel", "bpm_mft", "bpm_member")).toEqual([]);
    expect(await reach(lab)).toEqual({});
  });

  test("a restarted controller keeps a signalled member and its MI, long before its next refresh", async (context) => {
    const alice = makeKey(scratchFolder(), "alice");
    const policy = { credentials: { alice: alice.path }, groups: { [GROUP]: { send: ["h1"], receive: ["alice"] } } };
    const lab = await startBpmLab(context, kind, graph("1-2"), { policy, refreshInterval: "10min" });
    const agent = await joinAgent(lab, "h2", alice);
    const before = inspect(lab).members;
    await lab.do({ stream: { channel: "news", rate: 200 } }, { restart: "controller" });
    await lab.settled({ drained: true });
    const { sent } = await lab.do({ stop: "news" });
    await until("the last datagram", () => sequencesAt(lab, "h2").includes(sent - 1));
    expect(sequencesAt(lab, "h2")).toHaveLength(sent);
    expect(inspect(lab).members).toEqual(before);
    // Its ticket is of the old controller, so it has to answer a challenge first.
    await agent.leave();
    expect(inspect(lab).members).toEqual([]);
  });
});

test("a member follows its host to another switch, and hears when no path leads to it", async (context) => {
  const lab = await startBpmLab(context, "embedded", graph(FORK), { refreshInterval: "200ms", drainTime: "50ms" });
  const agent = await joinAgent(lab, "h3");
  await lab.do({ move: { host: "h3", to: "s4" } });
  await until("the new AR", () => agent.status.downstream === loopbackOf(lab, "s4"));
  await lab.settled({ drained: true });
  expect(await holdersOf(lab, "bpm_mft", "bpm_member")).toEqual(["s4"]);
  expect(await reach(lab, ["h3"])).toEqual({ h3: 5 });
  await lab.do({ fail: ["s2", "s4"] });
  await untilState(agent, "unserved");
  await lab.do({ restore: ["s2", "s4"] });
  await untilState(agent, "joined");
});

test("a member that refreshes through a restart loses nothing, and one that fell silent meanwhile ends", async (context) => {
  const lab = await startBpmLab(context, "embedded", graph(FORK), { refreshInterval: "100ms" });
  const [, silent] = await Promise.all([joinAgent(lab, "h3"), joinAgent(lab, "h4")]);
  await lab.do({ stream: { channel: "news", rate: 500 } });
  silent.stop();
  await lab.do({ restart: "controller" });
  await until("h4 to expire", () => inspect(lab).members.length === 1);
  const { sent } = await lab.do({ stop: "news" });
  expect(isUnbroken(sequencesAt(lab, "h3"))).toBe(true);
  expect(sequencesAt(lab, "h3")).toHaveLength(sent);
});

test("an unknown source and a membership past the limit are refused by name", async (context) => {
  const lab = await startBpmLab(context, "embedded", graph("1-2"), { maxMembershipsPerHost: 1 });
  await untilState(startAgent(lab, "h2", { source: parseIpv4("192.0.2.1") }), "unknown");
  await joinAgent(lab, "h2");
  await untilState(startAgent(lab, "h2", { group: parseIpv4("232.1.1.2") }), "full");
  expect(inspect(lab).members).toMatchObject([{ host: "h2", channel: "news", role: "receiver" }]);
});
