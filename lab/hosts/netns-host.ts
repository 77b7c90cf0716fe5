import { Subject } from "rxjs";
import { formatIpv4, formatMac, type Ipv4 } from "../../common/addresses.js";
import { required } from "../../common/errors.js";
import { igmpFrame } from "../../p4/wire/igmp.js";
import type { Host } from "../../topo/model.js";
import { Application } from "./application.js";
import { arpRequestFrame } from "./arp-cache.js";
import {
  APPLICATION_PORT,
  checkedDatagram,
  checkedMembership,
  type Datagram,
  type ExecOptions,
  type ExecResult,
  HOST_TTL,
  type HostFactory,
  type Membership,
  type OutgoingDatagram,
  PING_TIMEOUT_MS,
  type WiredHost,
} from "./host.js";
import { checkNamespaceSupport, Namespace } from "./namespaces.js";
import { execIn } from "./netns-exec.js";
import { startVethRelay, type VethRelay } from "./veth-relay.js";

const KERNEL_SETTINGS = {
  "ipv4/ip_default_ttl": HOST_TTL,
  "ipv4/igmp_max_memberships": 4096,
  "ipv4/igmp_max_msf": 1024,
  // Version 2 would otherwise wait up to ten seconds to repeat a report that was lost.
  "ipv4/conf/eth0/igmpv2_unsolicited_report_interval": 1000,
};

/** Linux hosts. The far ends of their veth pairs share one more namespace, away from this machine's own network. */
export async function netnsHosts(): Promise<HostFactory> {
  checkNamespaceSupport();
  const cables = await Namespace.create("cables");
  let hostsStarted = 0;
  return {
    start: async (host, transmit) => {
      const started = new NetnsHost(host, await Namespace.create(host.name), transmit);
      try {
        await started.connect(cables, `cable${++hostsStarted}`);
      } catch (error) {
        await started.close();
        throw error;
      }
      return started;
    },
    close: async () => cables.remove(),
  };
}

/** A network namespace with one interface, eth0. Its kernel speaks ARP, ICMP and IGMP. */
class NetnsHost implements WiredHost {
  readonly name: string;
  private readonly datagrams = new Subject<Datagram>();
  readonly datagrams$ = this.datagrams.asObservable();
  private relay: VethRelay | undefined;
  private application: Application | undefined;
  private readonly joined = new Set<string>();
  private forcedToV2 = false;
  private lastChange: Promise<void> = Promise.resolve();

  constructor(
    private readonly host: Host,
    private readonly namespace: Namespace,
    private readonly transmit: (frame: Buffer) => void,
  ) {
    this.name = host.name;
  }

  async connect(cables: Namespace, device: string): Promise<void> {
    const { host, namespace } = this;
    const ip = formatIpv4(host.ip);
    await cables.ip(
      `link add ${device} type veth peer name eth0 address ${formatMac(host.mac)} netns ${namespace.name}`,
      `link set ${device} arp off up`,
    );
    // With offloads on, frames would leave without checksums and far larger than the MTU.
    const offloadsOff = ["tx", "rx", "sg", "tso", "gso", "gro"].flatMap((offload) => [offload, "off"]);
    await namespace.run("ethtool", "-K", "eth0", ...offloadsOff);
    await cables.run("ethtool", "-K", device, ...offloadsOff);
    await namespace.configure(KERNEL_SETTINGS);
    await namespace.ip(
      "link set lo up",
      `address add ${ip}/${host.prefixLength} dev eth0`,
      "link set eth0 up",
      `route add default via ${formatIpv4(host.gateway)} dev eth0 onlink`,
      "route add 224.0.0.0/4 dev eth0",
    );
    this.relay = await startVethRelay(cables, device, this.transmit);
    this.application = new Application(this.name, namespace, (datagram) => this.datagrams.next(datagram));
    await this.application.ask({ kind: "start", ip, port: APPLICATION_PORT, ttl: HOST_TTL });
  }

  join(membership: Membership): Promise<void> {
    return this.changeInTurn("join", membership);
  }

  leave(membership: Membership): Promise<void> {
    return this.changeInTurn("leave", membership);
  }

  send(datagram: OutgoingDatagram): void {
    const { destination, port, payload } = checkedDatagram(datagram);
    this.application?.tell({ kind: "send", destination: formatIpv4(destination), port, payload });
  }

  async ping(ip: Ipv4, timeoutMs = PING_TIMEOUT_MS): Promise<number | undefined> {
    const seconds = String(Math.max(1, Math.ceil(timeoutMs / 1000)));
    const command = ["env", "LC_ALL=C", "ping", "-n", "-c", "1", "-W", seconds, formatIpv4(ip)];
    const roundTripMs = Number(/time=([\d.]+)/.exec((await execIn(this.namespace, command)).stdout)?.[1]);
    return roundTripMs <= timeoutMs ? roundTripMs : undefined;
  }

  exec(commandLine: string, options?: ExecOptions): Promise<ExecResult> {
    return execIn(this.namespace, ["/bin/sh", "-c", "--", commandLine], options);
  }

  receive(frame: Buffer): void {
    this.relay?.send(frame);
  }

  async announce(): Promise<void> {
    this.transmit(arpRequestFrame(this.host, this.host.ip));
    // Linux repeats its reports only when the interface goes down, which would break the programs on the host.
    // A query that never touches the wire has the same effect.
    const query = { kind: "query", version: 3, group: 0, maxResponseMs: 0, sources: [] } as const;
    const details = { suppressRouterProcessing: false, robustness: 0, queryIntervalMs: 0 };
    this.receive(igmpFrame({ mac: 0x0200_0000_0000, ip: this.host.gateway }, { ...query, ...details }));
    await this.namespace.ip("neighbour flush dev eth0");
  }

  async close(): Promise<void> {
    const { relay, application } = this;
    this.relay = undefined;
    await Promise.all([relay?.close(), application?.stop()]);
    this.namespace.remove();
    this.datagrams.complete();
  }

  private changeInTurn(kind: "join" | "leave", membership: Membership): Promise<void> {
    const change = (): Promise<void> => this.change(kind, checkedMembership(membership));
    this.lastChange = this.lastChange.then(change, change);
    return this.lastChange;
  }

  private async change(kind: "join" | "leave", { group, source, version }: Membership): Promise<void> {
    // Linux has one version for a whole interface. Once it is 2, it stays so while the host is in any group.
    const forceV2 = version === 2 || (this.forcedToV2 && this.joined.size > 0);
    if (kind === "join" && forceV2 !== this.forcedToV2) {
      await this.namespace.configure({ "ipv4/conf/eth0/force_igmp_version": forceV2 ? 2 : 0 });
      this.forcedToV2 = forceV2;
    }
    const request = { kind, group: formatIpv4(group), source: source === undefined ? undefined : formatIpv4(source) };
    await required(this.application, "application").ask(request);
    if (kind === "join") this.joined.add(`${group} ${source}`);
    else this.joined.delete(`${group} ${source}`);
  }
}
