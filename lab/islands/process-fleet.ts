import type { MemberStatus } from "../../agents/island/member.js";
import { LOOPBACK } from "../../agents/runtime/udp-socket.js";
import { formatIpv4 } from "../../common/addresses.js";
import type { Host } from "../../topo/model.js";
import { AgentProcess } from "../hosts/agent-process.js";
import { APPLICATION_PORT } from "../hosts/host.js";
import type { Fleet, FleetPlan, SessionPlan } from "./fleet.js";

/** `p4cast agent` processes, in Linux hosts. A source reads test traffic from its session's port on loopback. */
export function processFleet({ network, hosts, scheme, timing, signal, onDatagram }: FleetPlan): Fleet {
  const running = new Set<AgentProcess<unknown>>();
  for (const { name } of hosts) network.host(name).datagrams$.subscribe(({ payload }) => onDatagram(name, payload));

  async function start<Report>(
    kind: string,
    host: Host,
    { port }: SessionPlan,
    flags: Record<string, string | number>,
  ): Promise<AgentProcess<Report>> {
    const all = {
      address: formatIpv4(host.ip),
      port,
      heartbeat: `${timing.heartbeat}ms`,
      "allowed-heartbeat-loss": timing.allowedHeartbeatLoss,
      report: "100ms",
      ...flags,
    };
    const words = Object.entries(all).flatMap(([flag, value]) => [`--${flag}`, String(value)]);
    const agent = new AgentProcess<Report>(network.host(host.name), signal, [kind, ...words]);
    running.add(agent);
    await agent.report();
    return agent;
  }

  const { degree, bridges, threshold, rebuildInterval } = timing;
  return {
    async startServer(session) {
      await start("cim-server", session.source, session, {
        degree,
        threshold: threshold.toFixed(6),
        "rebuild-interval": `${rebuildInterval}ms`,
      });
    },
    async startMember(session, host) {
      const source = formatIpv4(session.source.ip);
      const agent = await start<MemberStatus>(scheme, host, session, {
        group: formatIpv4(session.group),
        ...(scheme === "cim" && { server: source }),
        ...(scheme === "dim" && {
          rendezvous: source,
          "control-group": formatIpv4(session.controlGroup),
          degree,
          bridges,
        }),
        ...(host.name === session.source.name && { listen: session.port }),
        ...(host.name !== session.source.name && { deliver: `${formatIpv4(host.ip)}:${APPLICATION_PORT}` }),
      });
      return {
        send: (payload) => network.host(host.name).send({ destination: LOOPBACK, port: session.port, payload }),
        status: () => agent.report(),
        leave: () => agent.stop().then(() => void running.delete(agent)),
      };
    },
    close: async () => void (await Promise.all([...running].map((agent) => agent.stop()))),
  };
}
