import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { until } from "../../common/until.js";
import { Controller } from "../../controller/controller.js";
import { scratchFolder, startCli } from "../support/cli.js";
import { channel, expectFreshPlan, hostOf, oneOfEach } from "../support/controller.js";
import { ABILENE, expectDelivery, graph, SCHEMES, SWITCH_KINDS, startLab } from "../support/lab.js";

/** Streams on every channel in turn. The function that it returns stops that, and checks what h3 got. */
function keepSending(lab, context) {
  const groups = lab.scenario.channels.map(({ group }) => group);
  const got = [];
  let sent = 0;
  lab.network.host("h3").datagrams$.subscribe(({ payload }) => got.push(payload.readUInt32BE()));
  const timer = setInterval(() => {
    if (lab.network.isBehind) return;
    const payload = Buffer.alloc(8);
    payload.writeUInt32BE(sent);
    lab.network.host("h1").send({ group: groups[sent++ % groups.length], payload });
  }, 4);
  context.onTestFinished(() => clearInterval(timer));
  return async () => {
    clearInterval(timer);
    await until("the last datagrams", () => groups.every((_, back) => got.includes(sent - 1 - back)));
    expect(got.toSorted((a, b) => a - b)).toEqual(Array.from({ length: sent }, (_, n) => n));
  };
}

describe.for(SWITCH_KINDS)("on %s switches", (switchKind) => {
  test("a restarted controller pushes nothing and writes nothing, also with a link down and a host moved", async (context) => {
    const channels = oneOfEach("h0", ["h3", "h5", "h9"]);
    channels.push(channel("v2", "h1", ["h4"], { group: "239.1.1.1", igmp: 2 }));
    const lab = await startLab(context, { topology: ABILENE, options: { delta: 2 }, channels }, { switchKind });
    await lab.do({ fail: ["s9", "s8"] }, { move: { host: "h5", to: "s6" } });
    await lab.settled({ drained: true });
    await lab.do({ restart: "controller" });
    await lab.settled({ drained: true });
    expect(lab.controller.counts().writes).toEqual({});
    expect(lab.controller.counts().work.pipelinePushes).toBeUndefined();
    for (const scheme of SCHEMES) await expectDelivery(lab, scheme, ["h3", "h5", "h9"]);
  });

  test("what changed while no controller ran is all that the next one writes", async (context) => {
    const lab = await startLab(
      context,
      { topology: graph("1-2 2-3 2-4"), channels: [channel("c", "h1", ["h3"])] },
      { switchKind },
    );
    await lab.controller.close();
    const joining = lab.do({ join: { channel: "c", host: "h4" } }).catch((error) => error);
    await Promise.all([lab.do({ restart: "controller" }), joining]);
    await lab.settled({ drained: true });
    // At s4 a group and an entry; at s2 a new group, the entry's change, and the old group's removal.
    expect(lab.controller.counts().writes).toEqual({ insert: 3, modify: 1, delete: 1 });
    await expectDelivery(lab, "c", ["h3", "h4"]);
    await expectFreshPlan(lab);
  });

  test("a stream loses nothing when its controller is killed and started again, or replaced by the standby", async (context) => {
    const topology = graph("1-2 2-3 2-4");
    const channels = oneOfEach("h1", ["h3"]);
    const lab = await startLab(context, { topology, channels }, { switchKind });
    await lab.controller.close();
    for (const [name, { address, deviceId }] of lab.network.targets)
      topology.switches[name] = { grpc: address, deviceId };
    const file = join(scratchFolder(), "network.json");
    writeFileSync(file, JSON.stringify({ version: 1, topology, channels, options: { queryResponseTime: "300ms" } }));
    const start = () => startCli(["controller", file, "--log-level", "verbose"]);
    const says = ({ output }, text) => until(text, () => output.stderr.includes(text), { timeoutMs: 60_000 });
    const kill = ({ child, exited }) => child.kill("SIGKILL") && exited;
    const expectNothingLost = keepSending(lab, context);

    const first = start();
    await says(first, "membership is relearned");
    await kill(first);
    const second = start();
    await says(second, "membership is relearned");
    const standby = start();
    await says(standby, "waits as standby");
    expect(standby.output.stderr).not.toContain("is active");
    await kill(second);
    await says(standby, "membership is relearned");
    for (const { group } of lab.scenario.channels)
      await lab.network.host("h4").join({ group, source: hostOf(lab, "h1").ip, version: 3 });
    for (const scheme of SCHEMES) await says(standby, `${scheme}: 2 receivers`);
    await expectNothingLost();
  });

  test("a deposed controller stops writing, and takes over again when the other has gone", async (context) => {
    const lab = await startLab(
      context,
      { topology: graph("1-2 2-3"), channels: oneOfEach("h1", ["h3"]) },
      { switchKind },
    );
    await lab.settled({ drained: true });
    const expectNothingLost = keepSending(lab, context);
    const usurper = Controller.start({ ...lab.scenario, targets: lab.network.targets, electionId: 1n << 100n });
    context.onTestFinished(() => usurper.close());
    await until("the first to stand by", () => lab.controller.role === "standby");
    const { writes } = lab.controller.counts();
    await usurper.settled();
    await lab.network.host("h2").join({ group: lab.scenario.channels[0].group, version: 3 });
    await until("the join", () => usurper.channel("ssm").receivers.includes("h2"));
    await usurper.settled({ drained: true });
    expect(lab.controller.counts().writes).toEqual(writes);
    await usurper.close();
    await lab.controller.settled();
    expect(lab.controller.channel("ssm").receivers.toSorted()).toEqual(["h2", "h3"]);
    await expectNothingLost();
  });

  test("an election id that is in use is named", async (context) => {
    const lab = await startLab(context, { topology: graph("1-2") }, { switchKind });
    const start = () => Controller.start({ ...lab.scenario, targets: lab.network.targets, electionId: 5n });
    const first = start();
    await until("the first", () => first.role === "standby" && first.term === undefined);
    await Promise.all(
      ["s1", "s2"].map((name) =>
        until(name, () =>
          first.readState(name).then(
            () => true,
            () => false,
          ),
        ),
      ),
    );
    const second = start();
    context.onTestFinished(() => Promise.all([first.close(), second.close()]).then(() => {}));
    await until("the message", () =>
      second.network().switches[0].problem?.includes("election id 5 is in use on switch s1"),
    );
    await first.close();
    await until("the second to get in", () => second.role === "standby");
  });
});
