import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { WrittenSettings } from "../../agents/aodv/settings.js";
import { LOOPBACK } from "../../agents/runtime/udp-socket.js";
import { atExit } from "../../bmv2/system/at-exit.js";
import { lastWords } from "../../bmv2/system/programs.js";
import { formatIpv4, parseIpv4 } from "../../common/addresses.js";
import { messageOf, P4castError, required } from "../../common/errors.js";
import { packageFile } from "../../common/package-files.js";
import { until } from "../../common/until.js";
import type { Host } from "../../topo/model.js";
import { APPLICATION_PORT, type LabHost } from "../hosts/host.js";
import { startAll } from "../network/start-all.js";
import type { AgentReport, Fleet, FleetPlan } from "./fleet.js";
import { pairwiseKeys } from "./lab-keys.js";

/** On every host, the loopback port this plus N leads to the Nth host. */
const FORWARD_BASE = 6000;
const DURATIONS = new Set(["routeTimeout", "helloInterval", "nodeTraversal"]);
const NDMP_ONLY = new Set(["backups", "rediscover", "secondFlood"]);

/** `p4cast agent` processes, in Linux hosts. */
export async function startProcessFleet(plan: FleetPlan): Promise<Fleet> {
  const { network, hosts, signal } = plan;
  const agents = new Map<string, AgentProcess>();
  const portOf = new Map(hosts.map(({ name }, index) => [name, FORWARD_BASE + index + 1]));
  const keysOf = pairwiseKeys();
  const folder = mkdtempSync(join(tmpdir(), "p4cast-keys-"));
  const removeKeys = (): void => rmSync(folder, { recursive: true, force: true });
  const cancelAtExit = atExit(removeKeys);
  const close = async (): Promise<void> => void (await Promise.all([...agents.values()].map((agent) => agent.stop())));

  const startAgent = async (host: Host): Promise<void> => {
    const peers = hosts.filter((peer) => peer !== host);
    const keyFile = join(folder, formatIpv4(host.ip));
    const lines = hosts.map(({ ip }) => `${formatIpv4(ip)} ${keysOf(host.ip)(ip).toString("hex")}\n`);
    writeFileSync(keyFile, lines.join(""), { mode: 0o600 });
    const agent = new AgentProcess(network.host(host.name), signal, [
      ...[plan.protocol, "--address", formatIpv4(host.ip), "--key-file", keyFile, "--report", "100ms"],
      ...["--deliver", `${formatIpv4(host.ip)}:${APPLICATION_PORT}`, ...flagsFor(plan)],
      ...peers.flatMap(({ name, ip }) => ["--forward", `${portOf.get(name)}:${formatIpv4(ip)}:${APPLICATION_PORT}`]),
    ]);
    agents.set(host.name, agent);
    network.host(host.name).datagrams$.subscribe(({ payload }) => plan.onDatagram(host.name, payload));
    await agent.report();
  };
  try {
    await startAll(hosts, startAgent, { noun: "agents", signal });
  } catch (error) {
    await close();
    throw error;
  } finally {
    // Every agent has read its keys by now.
    cancelAtExit();
    removeKeys();
  }
  return {
    send: (from, to, payload) =>
      network.host(from.name).send({ destination: LOOPBACK, port: portOf.get(to.name), payload }),
    report: ({ name }) => required(agents.get(name), name).report(),
    close,
  };
}

function flagsFor({ protocol, settings }: FleetPlan): string[] {
  return Object.entries(settings).flatMap(([name, value]: [string, WrittenSettings[keyof WrittenSettings]]) => {
    const flag = name.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`);
    if (value === undefined || (protocol !== "ndmp" && NDMP_ONLY.has(name))) return [];
    if (typeof value !== "boolean") return [`--${flag}`, `${value}${DURATIONS.has(name) ? "ms" : ""}`];
    return value ? [`--${flag}`] : name === "expandingRing" ? [`--no-${flag}`] : [];
  });
}

class AgentProcess {
  private readonly stopping = new AbortController();
  private readonly ended: Promise<void>;
  private endedBecause: string | undefined;
  private unread = "";
  private latest = "";
  private reports = 0;

  constructor(
    private readonly host: LabHost,
    private readonly signal: AbortSignal | undefined,
    flags: readonly string[],
  ) {
    const words = [process.execPath, packageFile("dist/cli/main.js"), "agent", ...flags];
    const commandLine = `exec ${words.map((word) => `'${word.replaceAll("'", "'\\''")}'`).join(" ")}`;
    const onOutput = (text: string, stream: string): void => (stream === "stdout" ? this.read(text) : undefined);
    this.ended = host
      .exec(commandLine, { signal: this.stopping.signal, onOutput })
      .then(({ status, stderr }) => `status ${status}: ${lastWords(stderr)}`, messageOf)
      .then((cause) => {
        this.endedBecause = cause;
      });
  }

  async report(): Promise<AgentReport> {
    // The next line may have been written already.
    const wanted = this.reports + 2;
    const hasReported = (): boolean => {
      if (this.endedBecause === undefined) return this.reports >= wanted;
      throw new P4castError("missing-tool", `the agent on ${this.host.name} ended with ${this.endedBecause}`);
    };
    await until(`the agent on ${this.host.name}`, hasReported, { signal: this.signal, timeoutMs: 60_000 });
    const asAddress = (_key: string, value: unknown): unknown => (typeof value === "string" ? parseIpv4(value) : value);
    return JSON.parse(this.latest, asAddress) as AgentReport;
  }

  stop(): Promise<void> {
    this.stopping.abort();
    return this.ended;
  }

  private read(text: string): void {
    const lines = (this.unread + text).split("\n");
    this.unread = lines.pop() ?? "";
    this.latest = lines.at(-1) ?? this.latest;
    this.reports += lines.length;
  }
}
