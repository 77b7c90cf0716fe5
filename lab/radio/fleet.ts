import { AodvAgent, type AodvStatus } from "../../agents/aodv/agent.js";
import { type Protocol, settingsFrom, type WrittenSettings } from "../../agents/aodv/settings.js";
import { realClock } from "../../agents/runtime/clock.js";
import type { Transport } from "../../agents/runtime/transport.js";
import { required } from "../../common/errors.js";
import { AODV_PORT } from "../../p4/wire/aodv.js";
import type { Host } from "../../topo/model.js";
import { APPLICATION_PORT } from "../hosts/host.js";
import type { Network } from "../network/network.js";
import { pairwiseKeys } from "./lab-keys.js";

export interface FleetPlan {
  readonly network: Network;
  readonly hosts: readonly Host[];
  readonly protocol: Protocol;
  readonly settings: WrittenSettings;
  readonly signal?: AbortSignal;
  /** What a host's application got through its agent. */
  onDatagram(host: string, payload: Buffer): void;
}

export type AgentReport = Pick<AodvStatus, "floods" | "routes" | "searching">;

/** A routing agent on every host of a lab. */
export interface Fleet {
  send(from: Host, to: Host, payload: Buffer): void;
  /** As the agent is now, or was after the call began. */
  report(host: Host): Promise<AgentReport>;
  close(): Promise<void>;
}

/** Agents in this process, on virtual hosts. */
export function startVirtualFleet({ network, hosts, protocol, settings, onDatagram }: FleetPlan): Fleet {
  const keysOf = pairwiseKeys();
  const members = new Map<string, { readonly agent: AodvAgent; readonly application: Transport }>();
  for (const { name, ip } of hosts) {
    const ports = required(network.host(name).ports, `ports of ${name}`);
    const transports = { control: ports.open(AODV_PORT), data: ports.open(AODV_PORT + 1) };
    const agent = new AodvAgent({
      protocol,
      clock: realClock,
      ...transports,
      keys: keysOf(ip),
      settings: settingsFrom(settings),
    });
    const application = agent.open(APPLICATION_PORT);
    application.onDatagram(({ payload }) => onDatagram(name, payload));
    members.set(name, { agent, application });
  }
  return {
    send: (from, to, payload) => required(members.get(from.name), from.name).application.send(to.ip, payload),
    report: async ({ name }) => required(members.get(name), name).agent.status(),
    close: async () => {
      for (const { agent } of members.values()) agent.stop();
    },
  };
}
