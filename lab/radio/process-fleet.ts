import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { WrittenSettings } from "../../agents/aodv/settings.js";
import { LOOPBACK } from "../../agents/runtime/udp-socket.js";
import { atExit } from "../../bmv2/system/at-exit.js";
import { formatIpv4 } from "../../common/addresses.js";
import { required } from "../../common/errors.js";
import type { Host } from "../../topo/model.js";
import { AgentProcess } from "../hosts/agent-process.js";
import { APPLICATION_PORT } from "../hosts/host.js";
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
  const agents = new Map<string, AgentProcess<AgentReport>>();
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
    const agent = new AgentProcess<AgentReport>(network.host(host.name), signal, [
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
