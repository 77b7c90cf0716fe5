import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { packageFile } from "../../common/package-files.js";
import { until } from "../../common/until.js";
import { scenarioFrom } from "../../lab/scenario/load.js";
import { payloadFor } from "../../lab/traffic/payload.js";
import { decodeEthernet } from "../../p4/wire/ethernet.js";
import { needsNamespaces } from "../network/support.js";
import { runCli, scratchFolder } from "../support/cli.js";
import { startLab } from "../support/lab.js";

/** h1 reaches h4 through h2 or through h3, which do not hear each other. */
const DIAMOND = { radio: { range: 100, hosts: { h1: [0, 0], h2: [70, 60], h3: [70, -60], h4: [140, 0] } } };
const ENDS = { from: "h1", to: "h4" };
const BRISK = { helloInterval: "100ms" };
const SEND = { send: { ...ENDS, count: 20 } };
const ALL_ARRIVED = { ok: true, received: { h4: 20 }, duplicates: 0, unwanted: 0 };

/** Pings nobody, so that the host broadcasts an ARP request, and tells who hears it. */
async function hearersOf(lab, host) {
  const { mac, ip } = lab.scenario.topology.hosts.find(({ name }) => name === host);
  const hearers = new Set();
  const watching = lab.network.frames$.subscribe(({ from, to, frame }) => {
    if (from === "air" && decodeEthernet(frame).source === mac) hearers.add(to);
  });
  await lab.network.host(host).ping(ip + 1000 + hearersOf.calls++, 1);
  await lab.network.idle();
  watching.unsubscribe();
  return [...hearers].sort().join();
}
hearersOf.calls = 0;

test("p4cast run goes over to a backup twice on one flood, and no capture holds plaintext", async () => {
  const folder = scratchFolder();
  const { status, stdout } = await runCli(["run", packageFile("samples/radio.yaml"), "--json", "--pcap", folder]);
  expect([status, JSON.parse(stdout)]).toMatchObject([
    0,
    {
      ok: true,
      sends: Array(3).fill({ sent: 100, received: { h9: 100 }, duplicates: 0, unwanted: 0 }),
      floods: 1,
      routes: { h1: { h9: [["h1", "h5", "h6", "h7", "h9"]] } },
    },
  ]);
  const captures = readdirSync(folder).map((name) => readFileSync(join(folder, name)));
  expect(Math.min(...captures.map(({ length }) => length))).toBeGreaterThan(100 * 200);
  for (const flow of [0, 1, 2]) {
    expect(captures.some((bytes) => bytes.includes(payloadFor({ flow, sequence: 7 }, 16)))).toBe(false);
  }
});

test.for([
  ["aodv", "embedded", "virtual"],
  ["ndmp", "bmv2", "netns"],
])("%s on %s with %s hosts survives the death of its relay", async ([scheme, switchKind, hostKind], context) => {
  if (hostKind === "netns") needsNamespaces(context);
  const lab = await startLab(
    context,
    { topology: DIAMOND, scheme, options: hostKind === "virtual" ? BRISK : {} },
    { switchKind, hostKind },
  );
  expect(await lab.do({ send: { ...SEND.send, size: 3000 } })).toMatchObject(ALL_ARRIVED);
  const routes = async () => (await lab.radioResults()).routes.h1.h4;
  await until("every route", async () => (await routes()).length === (scheme === "ndmp" ? 2 : 1));
  const [[, relay]] = await routes();
  expect(await lab.do({ fail: relay }, SEND)).toMatchObject(ALL_ARRIVED);
  expect(await lab.radioResults()).toEqual({
    floods: scheme === "ndmp" ? 1 : 2,
    routes: { h1: { h4: [["h1", relay === "h2" ? "h3" : "h2", "h4"]] } },
  });
});

test("a stream loses nothing when its first hop dies, and an unreachable host is reported", async (context) => {
  const options = { ...BRISK, netDiameter: 4, rreqRetries: 0 };
  const lab = await startLab(context, { topology: DIAMOND, scheme: "ndmp", options });
  await lab.do({ stream: { ...ENDS, rate: 50 } });
  const [[, relay]] = (await lab.radioResults()).routes.h1.h4;
  const { sent, received } = await lab.do({ fail: relay }, { stop: ENDS });
  expect([received.h4, sent > 10]).toEqual([sent, true]);
  const lost = await lab.do({ move: { host: "h4", to: [999, 0] } }, SEND);
  expect(lost).toMatchObject({ ok: true, sent: 20, received: { h4: 0 }, unreachable: ["h4"] });
});

describe("the medium", () => {
  test("carries a frame to just the hosts in range, across moves and restarts", async (context) => {
    const lab = await startLab(context, { topology: DIAMOND });
    expect([await hearersOf(lab, "h1"), await hearersOf(lab, "h2")]).toEqual(["h2,h3", "h1,h4"]);
    await lab.do({ move: { host: "h3", to: [70, 500] } }, { move: { host: "h4", to: [0, 100] } });
    for (const step of [{ wait: 0 }, { restart: "controller" }, { restart: "air" }]) {
      await lab.do(step);
      expect([await hearersOf(lab, "h1"), await hearersOf(lab, "h3")]).toEqual(["h2,h4", ""]);
    }
  });

  test("follows a host that walks", async (context) => {
    const moves = { h4: [{ at: "200ms", to: [-90, 0], speed: 500 }] };
    const lab = await startLab(context, { topology: { radio: { ...DIAMOND.radio, moves } } });
    await until("h4 to arrive", async () => (await hearersOf(lab, "h4")) === "h1");
    expect(await hearersOf(lab, "h2")).toBe("h1");
  });
});

test.each([
  [{ scheme: "dom" }, /dom needs switches/],
  [{ channels: [{ name: "n", source: "h1", group: "232.1.1.1" }] }, /aodv has no channels/],
  [{ options: { helloInterval: "10s" } }, /route timeout/],
  [{ options: { secondFloood: true } }, /did you mean "secondFlood"/],
  [{ steps: [{ send: { from: "h1" } }] }, /name two hosts/],
  [{ steps: [{ send: { from: "h1", to: "h1" } }] }, /cannot send to itself/],
  [{ steps: [{ send: { ...ENDS, size: 65_444 } }] }, /at most 65443/],
  [{ steps: [{ stop: ENDS }] }, /h1 to h4 is not streaming/],
  [{ steps: [{ move: { host: "h1", to: "air" } }] }, /write \[x, y\]/],
  [{ topology: "linear,2", steps: [{ move: { host: "h1", to: [1, 1] } }] }, /only a radio network has positions/],
])("a radio scenario with %j is refused", (fields, message) => {
  expect(() => scenarioFrom({ topology: DIAMOND, ...fields })).toThrow(message);
});
