import { Subject } from "rxjs";
import { type OutgoingDatagram as AgentDatagram, PortTable } from "../../agents/runtime/port-table.js";
import { BROADCAST } from "../../agents/runtime/transport.js";
import { BROADCAST_MAC, type Ipv4, inPrefix, isMulticast, type Mac, multicastMac } from "../../common/addresses.js";
import { P4castError } from "../../common/errors.js";
import type { Random } from "../../common/random.js";
import { decodeArp } from "../../p4/wire/arp.js";
import { decodeEthernet, ETHER_TYPE } from "../../p4/wire/ethernet.js";
import { fragmentIpv4, Reassembler } from "../../p4/wire/fragments.js";
import { decodeIcmp, encodeIcmp, ICMP_TYPE } from "../../p4/wire/icmp.js";
import { decodeIgmp, igmpFrame } from "../../p4/wire/igmp.js";
import { decodeIpv4, IP_PROTOCOL, type Ipv4Packet, ipv4Frame } from "../../p4/wire/ipv4.js";
import { decodeUdp, encodeUdp, MAX_UDP_PAYLOAD_BYTES } from "../../p4/wire/udp.js";
import type { Host } from "../../topo/model.js";
import { ArpCache, arpRequestFrame } from "./arp-cache.js";
import {
  APPLICATION_PORT,
  checkedDatagram,
  checkedMembership,
  type Datagram,
  type ExecResult,
  HOST_MTU,
  HOST_TTL,
  type Membership,
  type OutgoingDatagram,
  PING_TIMEOUT_MS,
  type WiredHost,
} from "./host.js";
import { IgmpHost } from "./igmp-host.js";

const PING_PAYLOAD = Buffer.alloc(56, "p4cast");

/** A small IPv4 stack in this process: ARP, ICMP echo, IGMP and UDP. */
export class VirtualHost implements WiredHost {
  readonly name: string;
  private readonly datagrams = new Subject<Datagram>();
  readonly datagrams$ = this.datagrams.asObservable();
  readonly ports: PortTable;
  private readonly arp: ArpCache;
  private readonly igmp: IgmpHost;
  private readonly reassembler = new Reassembler();
  /** By sequence number. */
  private readonly pings = new Map<number, { readonly ip: Ipv4; finish(answered: boolean): void }>();
  private packetsSent = 0;
  private pingsSent = 0;

  constructor(
    private readonly host: Host,
    private readonly transmit: (frame: Buffer) => void,
    random: Random,
  ) {
    this.name = host.name;
    this.arp = new ArpCache(host, transmit);
    this.igmp = new IgmpHost((message) => transmit(igmpFrame(host, message)), random);
    this.ports = new PortTable(host.ip, {
      transmit: (datagram) => this.sendForAgent(datagram),
      setMember: (group, member) => this.igmp[member ? "join" : "leave"]({ group, version: 3 }),
    });
  }

  async join(membership: Membership): Promise<void> {
    this.igmp.join(checkedMembership(membership));
  }

  async leave(membership: Membership): Promise<void> {
    this.igmp.leave(checkedMembership(membership));
  }

  send(datagram: OutgoingDatagram): void {
    const { destination, port, payload } = checkedDatagram(datagram);
    const udp = { sourcePort: APPLICATION_PORT, destinationPort: port, payload };
    this.sendPacket(destination, IP_PROTOCOL.udp, encodeUdp(udp, { source: this.host.ip, destination }));
  }

  ping(ip: Ipv4, timeoutMs = PING_TIMEOUT_MS): Promise<number | undefined> {
    const sequence = this.pingsSent++ & 0xffff;
    const startedMs = performance.now();
    return new Promise((resolve) => {
      const finish = (answered: boolean): void => {
        clearTimeout(timer);
        this.pings.delete(sequence);
        resolve(answered ? performance.now() - startedMs : undefined);
      };
      const timer = setTimeout(finish, timeoutMs, false);
      this.pings.set(sequence, { ip, finish });
      const echo = { type: ICMP_TYPE.echoRequest, code: 0, identifier: 1, sequence, payload: PING_PAYLOAD };
      this.sendPacket(ip, IP_PROTOCOL.icmp, encodeIcmp(echo));
    });
  }

  async exec(): Promise<ExecResult> {
    const message = `${this.name} is a virtual host, which runs no programs; start the lab with --hosts netns`;
    throw new P4castError("bad-input", message);
  }

  async announce(): Promise<void> {
    this.arp.clear();
    this.transmit(arpRequestFrame(this.host, this.host.ip));
    this.igmp.announce();
  }

  async close(): Promise<void> {
    this.ports.closeAll();
    this.arp.clear();
    this.igmp.close();
    for (const ping of this.pings.values()) ping.finish(false);
    this.datagrams.complete();
  }

  receive(frame: Buffer): void {
    const ethernet = decodeEthernet(frame);
    if (!ethernet) return;
    const toUs = ethernet.destination === this.host.mac || ethernet.destination === BROADCAST_MAC;
    if (ethernet.etherType === ETHER_TYPE.arp) {
      const packet = toUs && decodeArp(ethernet.payload);
      if (packet) this.arp.receive(packet);
    } else if (ethernet.etherType === ETHER_TYPE.ipv4) {
      const packet = decodeIpv4(ethernet.payload);
      if (!packet || !(toUs || ethernet.destination === multicastMac(packet.destination))) return;
      const whole = this.accepts(packet) && this.reassembler.add(packet);
      if (whole) this.receivePacket(whole);
    }
  }

  private accepts({ source, destination, protocol }: Ipv4Packet): boolean {
    if (!isMulticast(destination)) return destination === this.host.ip || destination === BROADCAST;
    // A query about a group comes from the router, which is not one of the wanted sources.
    return protocol === IP_PROTOCOL.igmp || this.igmp.wants(destination, source);
  }

  private receivePacket(packet: Ipv4Packet): void {
    const { source, destination, protocol } = packet;
    if (protocol === IP_PROTOCOL.udp) {
      const udp = decodeUdp(packet.payload, packet);
      if (!udp) return;
      this.ports.deliver(udp.destinationPort, {
        from: source,
        fromPort: udp.sourcePort,
        to: destination,
        payload: udp.payload,
      });
      if (udp.destinationPort !== APPLICATION_PORT || destination === BROADCAST) return;
      this.datagrams.next({ source, destination, port: APPLICATION_PORT, payload: udp.payload });
    } else if (protocol === IP_PROTOCOL.igmp) {
      const message = decodeIgmp(packet.payload);
      if (message) this.igmp.receive(message);
    } else if (protocol === IP_PROTOCOL.icmp && destination === this.host.ip) {
      const message = decodeIcmp(packet.payload);
      if (message?.type === ICMP_TYPE.echoRequest) {
        this.sendPacket(source, protocol, encodeIcmp({ ...message, type: ICMP_TYPE.echoReply }));
      } else if (message?.type === ICMP_TYPE.echoReply) {
        const ping = this.pings.get(message.sequence);
        if (ping?.ip === source) ping.finish(true);
      }
    }
  }

  private sendForAgent({ from, fromPort, to, toPort, ttl, payload }: AgentDatagram): void {
    if (payload.length > MAX_UDP_PAYLOAD_BYTES) return;
    const udp = encodeUdp(
      { sourcePort: fromPort, destinationPort: toPort, payload },
      { source: from, destination: to },
    );
    // A packet for this host itself would arrive before the agent's call has returned.
    if (to === from) setImmediate(() => this.sendPacket(to, IP_PROTOCOL.udp, udp));
    else this.sendPacket(to, IP_PROTOCOL.udp, udp, ttl);
  }

  private sendPacket(destination: Ipv4, protocol: number, payload: Buffer, ttl = HOST_TTL): void {
    const { ip, mac, prefixLength, gateway } = this.host;
    const identification = this.packetsSent++ & 0xffff;
    const parts = fragmentIpv4({ source: ip, destination, protocol, ttl, identification, payload }, HOST_MTU);
    const sendTo = (nextHop: Mac): void => {
      for (const part of parts) this.transmit(ipv4Frame(mac, nextHop, part));
    };
    if (isMulticast(destination)) sendTo(multicastMac(destination));
    else if (destination === BROADCAST) sendTo(BROADCAST_MAC);
    else if (destination === ip) for (const part of parts) this.receive(ipv4Frame(mac, mac, part));
    else this.arp.resolve(inPrefix(destination, { address: ip, length: prefixLength }) ? destination : gateway, sendTo);
  }
}
