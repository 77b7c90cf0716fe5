import { createSocket } from "node:dgram";
import { once } from "node:events";
import fc from "fast-check";
import { describe, expect, onTestFinished, test } from "vitest";
import { formatIpv4 } from "../../common/addresses.js";
import { packageFile } from "../../common/package-files.js";
import { until } from "../../common/until.js";
import { BPM_PORT } from "../../p4/constants.js";
import { decodeBpmHeader } from "../../p4/wire/bpm.js";
import { credentialOf, decodeBpmMessage, encodeBpmMessage, isSignedBy } from "../../p4/wire/bpm-message.js";
import { needsNamespaces } from "../network/support.js";
import { runCli, scratchFolder, startCli } from "../support/cli.js";
import { graph, SWITCH_KINDS } from "../support/lab.js";
import { GROUP, hostOf, inspect, makeKey, startBpmLab } from "./support.js";

const KEY = Buffer.alloc(32, 7);
const bits = (count) => fc.integer({ min: 0, max: 2 ** count - 1 });
const messages = fc.record({
  type: fc.constantFrom("join", "tree", "select", "leave"),
  status: fc.constantFrom("ok", "unserved", "challenge", "refused", "unknown", "full"),
  timerMs: bits(24),
  ...Object.fromEntries(["fromRouter", "query", "sender"].map((name) => [name, fc.boolean()])),
  ...Object.fromEntries(["mi", "credential", "ticket"].map((name) => [name, bits(48)])),
  ...Object.fromEntries(
    ["downstream", "upstream", "ancestor", "source", "group", "nonce"].map((name) => [name, bits(32)]),
  ),
});
const linesOf = (text) => text.split("\n").slice(0, -1).map(JSON.parse);

test("a message begins with the paper's header", () => {
  const fields = {
    type: "select",
    fromRouter: true,
    timerMs: 5000,
    mi: 0x1801_0101,
    downstream: 1,
    upstream: 2,
    ancestor: 3,
  };
  expect(encodeBpmMessage(fields).toString("hex", 0, 22)).toBe("17001388000018010101000000010000000200000003");
});

test("a message survives its codec, and its tag covers the host and every bit but B", () => {
  const property = fc.property(messages, fc.nat(511), (message, bit) => {
    const bytes = encodeBpmMessage(message, { host: 1, key: KEY });
    expect(decodeBpmMessage(bytes)).toEqual(message);
    expect([isSignedBy(bytes, 1, KEY), isSignedBy(bytes, 2, KEY)]).toEqual([true, false]);
    bytes[bit >> 3] ^= 1 << (bit & 7);
    expect(isSignedBy(bytes, 1, KEY)).toBe(bit === 0);
  });
  fc.assert(property, { seed: 1, numRuns: 1000 });
});

test("random and truncated bytes crash no decoder", () => {
  const property = fc.property(fc.uint8Array({ maxLength: 70, size: "max" }), fc.nat(15), (array, low) => {
    const bytes = Buffer.concat([Buffer.of(0x10 | low), array]);
    if (bytes.length !== 64) expect(decodeBpmMessage(bytes)).toBeUndefined();
    else decodeBpmMessage(bytes);
    expect(decodeBpmHeader(bytes) === undefined).toBe(bytes.length < 8);
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});

test("p4cast agent bpm ignores an answer without its nonce, and exits with 2 when it is refused", async () => {
  const alice = makeKey(scratchFolder(), "alice");
  const router = createSocket({ type: "udp4", reuseAddr: true });
  const answering = createSocket({ type: "udp4", reuseAddr: true });
  onTestFinished(() => [router, answering].forEach((socket) => void socket.close()));
  await Promise.all([
    once(router.bind(BPM_PORT, "224.0.0.2"), "listening"),
    once(answering.bind(BPM_PORT, "127.0.0.1"), "listening"),
  ]);
  router.addMembership("224.0.0.2", "127.0.0.1");
  router.on("message", (bytes, { port }) => {
    const request = decodeBpmMessage(bytes);
    if (request.group !== 0xe801_0101 || (!request.query && request.credential !== credentialOf(alice.key))) return;
    const answer = (fields) =>
      answering.send(encodeBpmMessage({ ...request, type: "tree", ...fields }), port, "127.0.0.1");
    answer({ status: "full", nonce: (request.nonce + 1) % 2 ** 32 });
    answer({ mi: 0x42, timerMs: 60_000 });
    if (!request.query) answer({ type: "select", status: "refused" });
  });
  const flags = ["--address", "127.0.0.1", "--source", "10.0.1.1", "--group", GROUP, "--key-file", alice.path];
  const [{ status, stdout, stderr }, bad] = await Promise.all([
    startCli(["agent", "bpm", ...flags]).exited,
    runCli(["agent", "bpm", ...flags, "--group", "224.0.0.5"]),
  ]);
  expect(linesOf(stdout).filter(({ state }) => state !== "unanswered")).toEqual([
    { state: "joined", mi: "0x42" },
    { state: "refused", mi: "0x42" },
  ]);
  expect([status, stderr]).toEqual([2, expect.stringContaining("policy refuses")]);
  expect([bad.status, bad.stderr]).toEqual([2, expect.stringContaining("routed multicast group")]);
});

describe.each(SWITCH_KINDS)("on %s", (kind) => {
  test("p4cast agent bpm receives on a Linux host by its credential, and leaves on Ctrl-C", async (context) => {
    needsNamespaces(context);
    const alice = makeKey(scratchFolder(), "alice");
    const policy = { credentials: { alice: alice.path }, groups: { [GROUP]: { send: ["h1"], receive: ["alice"] } } };
    const lab = await startBpmLab(context, kind, graph("1-2"), { policy }, { hostKind: "netns" });
    const [source, address] = ["h1", "h2"].map((name) => formatIpv4(hostOf(lab, name).ip));
    const words = [
      process.execPath,
      packageFile("dist/cli/main.js"),
      "agent",
      "bpm",
      "--address",
      address,
      "--source",
      source,
    ];
    words.push("--group", GROUP, "--key-file", alice.path, "--receive", "6000", "--report", "50ms");
    const interruption = new AbortController();
    let printed = "";
    const running = lab.network
      .host("h2")
      .exec(`exec ${words.map((word) => `'${word.replaceAll("'", "'\\''")}'`).join(" ")}`, {
        signal: interruption.signal,
        onOutput: (text, stream) => {
          if (stream === "stdout") printed += text;
        },
      });
    const { group } = lab.scenario.channels[0];
    await until(
      "the agent's socket to join",
      () => lab.controller.term.planning.membership.hostsWanting(0, group).length > 0,
    );
    for (let left = 5; left > 0; left--) lab.network.host("h1").send({ group, port: 6000, payload: Buffer.alloc(100) });
    await until("the datagrams", () => linesOf(printed).at(-1)?.datagrams === 5);
    expect(linesOf(printed).at(-1)).toMatchObject({ state: "joined", bytes: 500 });
    interruption.abort();
    await running;
    await until("the leave", () => inspect(lab).members.length === 0, { timeoutMs: 10_000 });
    expect(lab.wire.messages.some(({ type, from }) => type === "leave" && from === "h2")).toBe(true);
  });
});
