import { randomBytes } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { formatIpv4, isMulticast } from "../../common/addresses.js";
import { packageFile } from "../../common/package-files.js";
import { until } from "../../common/until.js";
import { stampInSessionFrame } from "../../lab/islands/session-traffic.js";
import { scenarioFrom } from "../../lab/scenario/load.js";
import { needsNamespaces } from "../network/support.js";
import { runCli, scratchFolder } from "../support/cli.js";
import { expectDelivery, graph, startLab } from "../support/lab.js";
import { SCHEMES } from "./support.js";

/** h1 and h2 are an island, h4 and h5 another, and h3 is alone on the legacy switch between them. */
const LINE = graph("1-2 2-3 3-4 4-5", { s3: { legacy: true } });
const RECEIVERS = ["h2", "h3", "h4", "h5"];
const NEWS = { name: "news", source: "h1", group: "232.1.1.1", receivers: RECEIVERS };
const RADIO = { radio: { range: 100, hosts: { h1: [0, 0], h2: [50, 0], h3: [140, 0], h4: [230, 0], h5: [260, 0] } } };

/** Checks one datagram's frames against the overlay. A busy machine may be changing that, so it has several tries. */
async function expectOneCopyPerEdge(lab) {
  const names = new Map(lab.scenario.topology.hosts.map(({ ip, name }) => [ip, name]));
  let [unicast, multicast] = [[], []];
  const watching = lab.network.frames$.subscribe(({ from, to, frame }) => {
    if (!stampInSessionFrame(frame)) return;
    const destination = frame.readUInt32BE(30);
    if (isMulticast(destination) && from[0] === "s" && to[0] === "s") multicast.push([from, to].sort().join());
    if (!isMulticast(destination) && to[0] === "h") unicast.push([names.get(frame.readUInt32BE(26)), to]);
  });
  const observe = async () => {
    [unicast, multicast] = [[], []];
    await lab.do({ send: { channel: "news" } });
    const { bridges } = (await lab.sessions()).news;
    expect(bridges).toHaveLength(2);
    expect(unicast.sort()).toEqual([...bridges].sort());
    expect(multicast.sort()).toEqual(["s1,s2", "s4,s5"]);
    return true;
  };
  await expect.poll(observe, { timeout: 30_000 }).toBe(true);
  watching.unsubscribe();
}

test.for(SCHEMES)("%s delivers through embedded switches, and follows the steps", async (scheme, context) => {
  const other = { name: "other", source: "h3", group: NEWS.group, receivers: ["h5"] };
  const lab = await startLab(context, {
    scheme,
    topology: LINE,
    channels: [NEWS, other],
    options: { heartbeat: "100ms" },
  });
  await expectDelivery(lab, "news", RECEIVERS, { count: 20, size: 4000 });
  await expectDelivery(lab, "other", ["h5"]);
  await expectOneCopyPerEdge(lab);
  await lab.do({ stream: { channel: "news" } }, { leave: { channel: "news", host: "h4" } }, { fail: "h2" });
  await expectDelivery(lab, "news", ["h3", "h5"]);
  await lab.do({ restore: "h2" }, { join: { channel: "news", host: "h4" } }, { fail: "s3" });
  await expectDelivery(lab, "news", ["h2"]);
  await lab.do({ restore: "s3" });
  await expectDelivery(lab, "news", RECEIVERS);
  expect(await lab.do({ stop: "news" })).toMatchObject({ duplicates: 0, unwanted: 0 });
  expect(lab.events.filter(({ type }) => type === "refused")).toEqual([]);
});

test.for(SCHEMES)("%s delivers over AODV on a radio, through a host that is no member", async (scheme, context) => {
  const channels = [{ ...NEWS, receivers: ["h2", "h4", "h5"] }];
  const lab = await startLab(context, { scheme, topology: RADIO, channels, options: { heartbeat: "150ms" } });
  await expectDelivery(lab, "news", ["h2", "h4", "h5"], { count: 20 });
  const { islands } = (await lab.sessions()).news;
  expect(islands.map(({ members }) => members.join())).toEqual(
    scheme === "dim" ? ["h1,h2", "h4,h5"] : ["h1", "h2", "h4", "h5"],
  );
  await lab.do({ move: { host: "h5", to: [0, 50] } });
  await expectDelivery(lab, "news", ["h2", "h4", "h5"]);
});

test("run --json describes the sample's islands", async () => {
  const { status, stdout } = await runCli(["run", packageFile("samples/islands.yaml"), "--json"]);
  const { ok, scheme, sessions } = JSON.parse(stdout);
  expect({ status, ok, scheme }).toEqual({ status: 0, ok: true, scheme: "dim" });
  const { islands, bridges, tree } = sessions.news;
  expect(islands.map(({ members }) => members.join())).toEqual(["h1,h2", "h4,h5", "h7", "h8"]);
  expect(new Set(tree.flat())).toEqual(new Set(islands.map(({ leader }) => leader)));
  expect(bridges.map(([, to]) => to).sort()).toEqual(islands.slice(1).map(({ ingress }) => ingress));
});

test.for(SCHEMES)("%s runs as processes in Linux hosts on real BMv2", async (scheme, context) => {
  context.skip(
    scheme === "dim" && !process.env.P4CAST_LONG,
    "P4CAST_LONG is not set; the next test has dim carry a file",
  );
  needsNamespaces(context);
  const options = { switchKind: "bmv2", hostKind: "netns" };
  const lab = await startLab(
    context,
    { scheme, topology: LINE, channels: [NEWS], options: { heartbeat: "200ms" } },
    options,
  );
  await expectDelivery(lab, "news", RECEIVERS, { count: 20 });
  await expectOneCopyPerEdge(lab);
});

test("a file crosses real BMv2 from standard input to standard output, under a key", async (context) => {
  needsNamespaces(context);
  const lab = await startLab(context, { topology: LINE }, { switchKind: "bmv2", hostKind: "netns" });
  const folder = scratchFolder();
  const file = randomBytes(100_000);
  writeFileSync(join(folder, "sent"), file);
  await runCli(["agent", "keygen", join(folder, "key")]);
  const ending = new AbortController();
  onTestFinished(() => ending.abort());
  const address = (host) => formatIpv4(lab.scenario.topology.hosts.find(({ name }) => name === host).ip);
  const agent = `exec '${process.execPath}' '${packageFile("dist/cli/main.js")}' agent dim --key-file key --heartbeat 150ms --allowed-heartbeat-loss 8`;
  let joined = 0;
  const start = (host, flags) =>
    lab.network
      .host(host)
      .exec(
        `cd '${folder}'; ${agent} --address ${address(host)} --group 239.1.0.1 --rendezvous ${address("h3")} ${flags}`,
        {
          signal: ending.signal,
          onOutput: (text) => (joined += text.includes("joined the session")),
        },
      );
  const readers = ["h3", "h4", "h5"].map((host) => start(host, `--stdout > ${host}`));
  await until("the readers to join", () => joined >= readers.length, { timeoutMs: 60_000 });
  const writer = start("h1", "--stdin --linger 2min < sent");
  for (const { status, stderr } of await Promise.all(readers)) expect(status, stderr).toBe(0);
  ending.abort();
  await writer;
  for (const host of ["h3", "h4", "h5"]) expect(readFileSync(join(folder, host)).equals(file)).toBe(true);
});

test.each([
  [{ steps: [{ scheme: { channel: "news", to: "dom" } }] }, /its scheme cannot change/],
  [{ steps: [{ send: { channel: "news", size: 65_507 } }] }, /at most 65440/],
  [{ channels: [{ ...NEWS, scheme: "dom" }] }, /agents carry every channel/],
  [{ scheme: "ssm", channels: [{ ...NEWS, scheme: "dim" }] }, /no scheme for a channel/],
  [{ options: { degree: 1 } }, /degree/],
  [{ topology: RADIO, steps: [{ send: { from: "h1", to: "h2" } }] }, /dim sends to channels/],
])("a scenario with %j is refused", (changes, message) => {
  expect(() => scenarioFrom({ version: 1, scheme: "DIM", topology: LINE, channels: [NEWS], ...changes })).toThrow(
    message,
  );
});
