import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { OWNER } from "../../bmv2/system/owner.js";
import { runCli, scratchFolder } from "../support/cli.js";
import { needs } from "../support/tools.js";
import { childLab, pathWith } from "./child-lab.js";
import { isAlive, needsNamespaces, readPcap } from "./support.js";

// Each command gets a PATH of its own, so it never reaches the machine's container engine.
const p4cast = (PATH, ...args) => runCli(args, { env: { PATH } });
const namespaces = () => String(execFileSync("ip", ["netns", "list"])).match(/^\S+/gm) ?? [];
const namespacesOf = ({ owner }) => namespaces().filter((name) => name.startsWith(`p4cast-${owner}-`));
/** Our process id with another start time: a dead lab whose id was given out again. */
const FORMER_OWNER = `${process.pid}-1`;
const onLinux = test.skipIf(process.platform !== "linux");

test("doctor says what works on a bare machine, and how to get the rest", async () => {
  const { status, stdout } = await p4cast(pathWith(), "doctor", "--json");
  const lacking = (advice) => ({ works: false, detail: expect.stringMatching(advice) });
  expect(status).toBe(0);
  expect(JSON.parse(stdout)).toMatchObject({
    switches: { embedded: { works: true }, bmv2: lacking(/install BMv2/), docker: lacking(/docker or podman/) },
    hosts: { virtual: { works: true }, netns: lacking(/apt install|sudo|Linux/) },
  });
});

test("doctor tries a program before it trusts it", async () => {
  const path = pathWith([], { simple_switch_grpc: "echo 'libpi.so: not found' >&2; exit 127" });
  expect((await p4cast(path, "doctor")).stdout).toMatch(/^--switch bmv2 +no .*libpi.so: not found$/m);
});

test("doctor finds real BMv2 and Linux hosts", async (context) => {
  needs(context, "simple_switch_grpc");
  needsNamespaces(context);
  const { stdout } = await p4cast(pathWith(["simple_switch_grpc", "ip", "ethtool", "socat", "ping"]), "doctor");
  expect(stdout).toMatch(/^--switch bmv2 +yes .*version \d.*^--hosts netns +yes/ms);
});

test("clean removes a killed lab's namespaces and commands, and leaves a live lab and a stranger alone", async (context) => {
  needsNamespaces(context);
  const options = { hostKind: "netns", command: "sleep 600 & echo $!" };
  const [killed, live] = await Promise.all([childLab(options), childLab(options)]);
  const stranger = `p4cast-test-${OWNER}`;
  execFileSync("ip", ["netns", "add", stranger]);
  onTestFinished(() => execFileSync("ip", ["netns", "delete", stranger]));
  await killed.end("SIGKILL");
  const path = pathWith(["ip"]);
  expect((await p4cast(path, "clean", "--dry-run")).stdout).toContain(`would remove namespace p4cast-${killed.owner}-`);
  expect([namespacesOf(killed).length, isAlive(Number(killed.output))]).toEqual([3, true]);

  expect((await p4cast(path, "clean")).status).toBe(0);
  expect([namespacesOf(killed).length, isAlive(Number(killed.output))]).toEqual([0, false]);
  expect([namespacesOf(live).length, isAlive(Number(live.output))]).toEqual([3, true]);
  expect(namespaces()).toContain(stranger);
  await live.end("exit");
  expect([namespacesOf(live).length, isAlive(Number(live.output))]).toEqual([0, false]);
});

onLinux("clean ends only the processes and containers whose owner is gone", async () => {
  const [orphan, ...others] = [FORMER_OWNER, OWNER, "someone"].map((owner) => {
    const child = spawn("sleep", ["600"], { env: { ...process.env, P4CAST_OWNER: owner } });
    onTestFinished(() => child.kill());
    return child;
  });
  const orphanEnded = once(orphan, "exit");
  const log = join(scratchFolder(), "log");
  const names = `p4cast-${FORMER_OWNER}-1-s1 p4cast-${OWNER}-1-s1 p4cast-mine`;
  const path = pathWith([], {
    podman: `if [ $1 = ps ]; then echo ${names}; else echo "$@" >> '${log}'; fi`,
    docker: "echo 'no daemon' >&2; exit 1",
  });
  const { status, stderr } = await p4cast(path, "clean");
  expect([status, stderr]).toEqual([0, "p4cast: not checked: docker: no daemon\n"]);
  expect(readFileSync(log, "utf8")).toBe(`rm --force p4cast-${FORMER_OWNER}-1-s1\n`);
  expect(await orphanEnded).toEqual([null, "SIGKILL"]);
  expect(others.map(({ pid }) => isAlive(pid))).toEqual([true, true]);
});

test.each(["SIGINT", "exit"])("captures are complete after %s", async (how) => {
  const pcapDir = scratchFolder();
  await (await childLab({ pcapDir })).end(how);
  expect(readPcap(join(pcapDir, "h1.pcap")).map((frame) => String(frame.subarray(42)))).toEqual(["last words"]);
});
