import { AodvAgent } from "../../agents/aodv/agent.js";
import { settingsFrom, type WrittenSettings } from "../../agents/aodv/settings.js";
import { CimServer } from "../../agents/island/cim/server.js";
import type { MemberStatus } from "../../agents/island/member.js";
import { radioTransport } from "../../agents/island/radio-transport.js";
import type { IslandScheme, Timing } from "../../agents/island/settings.js";
import { startMember } from "../../agents/island/start.js";
import { realClock } from "../../agents/runtime/clock.js";
import type { PortTable } from "../../agents/runtime/port-table.js";
import type { Ipv4 } from "../../common/addresses.js";
import { required } from "../../common/errors.js";
import { seededRandom } from "../../common/random.js";
import { AODV_PORT } from "../../p4/wire/aodv.js";
import type { Host } from "../../topo/model.js";
import type { Network } from "../network/network.js";
import { pairwiseKeys } from "../radio/lab-keys.js";

/** A channel, as its agents know it. The source is also CIM's server and DIM's rendezvous. */
export interface SessionPlan {
  readonly source: Host;
  readonly port: number;
  readonly group: Ipv4;
  readonly controlGroup: Ipv4;
}

export interface FleetPlan {
  readonly network: Network;
  readonly hosts: readonly Host[];
  readonly scheme: IslandScheme;
  readonly timing: Timing;
  /** On a radio network: for the AODV agent of every host. */
  readonly routing?: WrittenSettings;
  readonly seed: number;
  readonly signal?: AbortSignal;
  /** What a host's application got through one of its agents. */
  onDatagram(host: string, payload: Buffer): void;
}

export interface RunningMember {
  send(payload: Buffer): void;
  status(): Promise<MemberStatus>;
  leave(): Promise<void>;
}

/** Starts agents on a lab's hosts, and ends those that still run when it closes. */
export interface Fleet {
  startServer(session: SessionPlan): Promise<void>;
  startMember(session: SessionPlan, host: Host): Promise<RunningMember>;
  close(): Promise<void>;
}

/** Agents in this process, on virtual hosts. */
export function virtualFleet({ network, hosts, scheme, timing, routing, seed, onDatagram }: FleetPlan): Fleet {
  const running = new Set<{ stop(): void }>();
  const seeds = seededRandom(seed);
  const portsOf = (host: Host): PortTable => required(network.host(host.name).ports, `ports of ${host.name}`);
  const keysOf = pairwiseKeys();
  const routers = new Map<string, AodvAgent>();
  for (const host of routing ? hosts : []) {
    const transports = { control: portsOf(host).open(AODV_PORT), data: portsOf(host).open(AODV_PORT + 1) };
    const settings = settingsFrom(routing ?? {});
    routers.set(
      host.name,
      new AodvAgent({ protocol: "aodv", clock: realClock, ...transports, keys: keysOf(host.ip), settings }),
    );
  }
  const basics = (host: Host, port: number) => {
    const [air, routed] = [portsOf(host).open(port), routers.get(host.name)?.open(port)];
    const transport = routed ? radioTransport(air, routed) : air;
    return { clock: realClock, random: seededRandom(seeds() * 2 ** 32), transport, settings: timing };
  };
  return {
    startServer: async ({ source, port }) => void running.add(new CimServer(basics(source, port + 1))),
    async startMember({ source, port, ...groups }, host) {
      const roles = {
        meetAt: [source.ip],
        maySend: host.name === source.name,
        isRadio: routing !== undefined,
      } as const;
      const member = startMember(scheme, { ...basics(host, port), ...groups, ...roles });
      member.onDatagram(({ payload }) => onDatagram(host.name, payload));
      running.add(member);
      return {
        send: (payload) => void member.send(payload),
        status: async () => member.status(),
        leave: () => new Promise<void>((resolve) => member.leave(resolve)).then(() => void running.delete(member)),
      };
    },
    async close() {
      for (const agent of [...running, ...routers.values()]) agent.stop();
    },
  };
}
