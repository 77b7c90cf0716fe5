import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { Writable } from "node:stream";
import { describe, expect, test } from "vitest";
import { createLogger, transports } from "winston";
import { parseIpv4 } from "../../common/addresses.js";
import { until } from "../../common/until.js";
import { loadScenario, scenarioFrom } from "../../lab/scenario/load.js";
import { payloadFor } from "../../lab/traffic/payload.js";
import { ALL_ROUTERS, BPM_PORT } from "../../p4/constants.js";
import { encodeBpmMessage } from "../../p4/wire/bpm-message.js";
import { ipv4Frame } from "../../p4/wire/ipv4.js";
import { encodeUdp } from "../../p4/wire/udp.js";
import { runCli, scratchFolder } from "../support/cli.js";
import { graph, SCHEMES, SWITCH_KINDS } from "../support/lab.js";
import {
  drops,
  GROUP,
  hostOf,
  inspect,
  joinAgent,
  makeKey,
  reach,
  startAgent,
  startBpmLab,
  untilState,
} from "./support.js";

/** A datagram on one host's cable, with the source address of a host that may be another. */
function sendAs(lab, cable, claimed, destination, port, payload) {
  const ends = { source: hostOf(lab, claimed).ip, destination };
  const udp = encodeUdp({ sourcePort: 40_000, destinationPort: port, payload }, ends);
  lab.network.sendFrame(
    cable,
    ipv4Frame(hostOf(lab, cable).mac, 0x0100_5e00_0002, { ...ends, protocol: 17, payload: udp }),
  );
}

async function expectIgnored(lab, label, send) {
  const count = () => lab.controller.counts().ignored[label] ?? 0;
  const before = count();
  send();
  await until(`a message to be ignored as ${label}`, () => count() > before);
}

describe.each(SWITCH_KINDS)("on %s", (kind) => {
  test("only listed hosts and credentials send and receive, and replays and forgeries fail", async (context) => {
    const folder = scratchFolder();
    const [alice, studio, stranger] = ["alice", "studio", "stranger"].map((name) => makeKey(folder, name));
    const policy = {
      credentials: { alice: alice.path, studio: studio.path },
      groups: { [GROUP]: { send: ["studio"], receive: ["h2", "alice"] } },
    };
    const log = [];
    const stream = new Writable({ write: (line, _, done) => done(void log.push(String(line))) });
    const logger = createLogger({ level: "verbose", transports: [new transports.Stream({ stream })] });
    const topology = graph("1-2 2-3");
    topology.hosts.h4 = { switch: "s3" };
    topology.hosts.h5 = { switch: "s1" };
    const options = { policy, receivers: ["h2"], refreshInterval: "10min" };
    const lab = await startBpmLab(context, kind, topology, options, { logger });
    expect(lab.controller.channel("news").unserved.h2).toBe("the policy does not let h1 send to 232.1.1.1");
    await untilState(startAgent(lab, "h1", alice), "refused");
    const source = await joinAgent(lab, "h1", studio);
    for (const wrong of [{}, stranger, studio]) await untilState(startAgent(lab, "h4", wrong), "refused");
    const receiver = await joinAgent(lab, "h3", alice);
    await lab.settled();

    // h5 sends with h1's address, from another port of h1's switch.
    sendAs(lab, "h5", "h1", parseIpv4(GROUP), 5001, payloadFor({ flow: 0, sequence: 99 }, 100));
    await until("the spoofed datagram's drop", async () => (await drops(lab, "s1", "wrong_port")) === 1);
    // h4 asks by IGMP all the while.
    await lab.network.host("h4").join({ group: parseIpv4(GROUP), source: hostOf(lab, "h1").ip, version: 3 });
    await until("h4's refusal", () => /receive/.test(lab.controller.channel("news").unserved.h4));
    expect(await reach(lab, ["h2", "h3"])).toEqual({ h2: 5, h3: 5 });

    const { frame: accepted, ...sent } = lab.wire.messages.findLast(({ from }) => from === "h3");
    const { ticket } = lab.wire.messages.findLast(({ to }) => to === "h3");
    const leave = { ...sent, type: "leave", ticket };
    const signed = (host, { key }) => encodeBpmMessage(leave, { host: hostOf(lab, host).ip, key });
    const request = (cable, claimed, payload) => sendAs(lab, cable, claimed, ALL_ROUTERS, BPM_PORT, payload);
    await expectIgnored(lab, "bpm_forged", () => request("h3", "h3", signed("h3", stranger)));
    await expectIgnored(lab, "bpm_forged", () => request("h4", "h4", accepted.subarray(-64)));
    await expectIgnored(lab, "wrong_port", () => request("h4", "h3", signed("h3", alice)));
    request("h4", "h3", encodeBpmMessage({ ...leave, fromRouter: true }));
    await until("the drop of a B bit from a host", async () => (await drops(lab, "s3", "forged")) === 1);
    expect(inspect(lab).members).toMatchObject([
      { host: "h1", role: "sender", credential: "studio" },
      { host: "h3", role: "receiver", credential: "alice" },
    ]);

    const shown = [log, lab.events, inspect(lab), lab.controller.channels(), await lab.controller.readTables("s3")];
    expect(log.join()).toContain("h4 cannot join news");
    for (const encoding of ["hex", "base64"]) {
      expect(JSON.stringify([...shown, lab.scenario])).not.toContain(alice.key.toString(encoding).slice(0, 12));
    }

    await receiver.leave();
    await expectIgnored(lab, "bpm_stale", () => lab.network.sendFrame("h3", accepted));
    await lab.settled();
    expect(await reach(lab, ["h2"])).toEqual({ h2: 5 });
    await source.leave();
    await lab.do({ leave: { channel: "news", host: "h2" } });
    await untilState(startAgent(lab, "h3", alice), "unserved");
    expect(await reach(lab)).toEqual({});
  });
});

test("the policy holds under every scheme, the longest prefix decides, and an unlisted group is shut", async (context) => {
  const groups = {
    "232.1.0.0/16": { send: "anyone", receive: "anyone" },
    [GROUP]: { send: ["h1"], receive: ["h2"] },
  };
  const lab = await startBpmLab(context, "embedded", graph("1-2 2-3"), { policy: { groups }, receivers: ["h2", "h3"] });
  for (const to of SCHEMES) {
    await lab.do({ scheme: { channel: "news", to } });
    expect(await reach(lab, ["h2"]), to).toEqual({ h2: 5 });
  }
  const common = { source: "h1", receivers: ["h2", "h3"], igmp: 3, anySource: true, scheme: "ssm" };
  await lab.addChannel({ ...common, name: "open", group: parseIpv4("232.1.9.9") });
  await lab.addChannel({ ...common, name: "unlisted", group: parseIpv4("232.2.1.1") });
  expect(await reach(lab, ["h2", "h3"], "open")).toEqual({ h2: 5, h3: 5 });
  expect(await reach(lab, [], "unlisted")).toEqual({});
});

test("a new policy cuts off whom it drops, and a bad one changes nothing", async (context) => {
  const lab = await startBpmLab(context, "embedded", graph("1-2 2-3"), { receivers: ["h2", "h3"] });
  const only = (...receive) => ({ groups: { [GROUP]: { send: ["h1"], receive } } });
  lab.controller.setPolicy(only("h3"));
  expect(() => lab.controller.setPolicy(only("h22"))).toThrow('did you mean "h2"?');
  expect(() => lab.controller.setPolicy({ ...only("h2"), credentials: { bob: "/no/such.key" } })).toThrow(
    "credential bob",
  );
  await lab.settled();
  expect(await reach(lab, ["h3"])).toEqual({ h3: 5 });
  lab.controller.setPolicy(undefined);
  await lab.settled();
  expect(await reach(lab, ["h2", "h3"])).toEqual({ h2: 5, h3: 5 });
});

test.each([
  [{ groups: { "10.0.0.0/8": {} } }, "expected a multicast group or prefix"],
  [{ groups: { "232.1.1.1/16": {} } }, "expected a multicast group or prefix"],
  [{ groups: { [GROUP]: {}, [`${GROUP}/32`]: {} } }, "have a rule already"],
  [{ groups: { [GROUP]: { recieve: [] } } }, 'did you mean "receive"?'],
  [{ groups: { [GROUP]: { send: ["h7"] } } }, 'send[0]: unknown host or credential "h7"'],
  [{ groups: { [GROUP]: { send: "h1" } } }, "anyone"],
  [{ groups: {}, credentials: { h1: "h1.key" } }, "has this name"],
  [null, "expected a map"],
])("a policy of %j is refused", (policy, message) => {
  expect(() => scenarioFrom({ version: 1, topology: "linear,2", options: { policy } })).toThrow(message);
});

test("a key pasted in place of its file is refused without being repeated, and paths start at the scenario", async () => {
  const folder = scratchFolder();
  const hex = makeKey(folder, "alice").key.toString("hex");
  const file = join(folder, "net.json");
  const write = (alice) => {
    const options = { policy: { credentials: { alice }, groups: {} }, accounting: "usage.jsonl" };
    writeFileSync(file, JSON.stringify({ version: 1, topology: "linear,2", options }));
  };
  write("alice.key");
  expect(loadScenario(file).scenario.options).toMatchObject({
    policy: { credentials: { alice: join(folder, "alice.key") } },
    accounting: join(folder, "usage.jsonl"),
  });
  write(hex);
  const { status, stderr } = await runCli(["run", file]);
  expect([status, stderr]).toEqual([2, expect.stringContaining("give the path of a key file")]);
  expect(stderr).not.toContain(hex.slice(0, 12));
});
