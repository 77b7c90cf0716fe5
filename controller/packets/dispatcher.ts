import { formatIpv4, isMulticast, isRoutedGroup } from "../../common/addresses.js";
import { PROTOCOL_SHIM, PROTOCOL_XCAST, PUNT } from "../../p4/constants.js";
import { arpReplyFrame, decodeArp } from "../../p4/wire/arp.js";
import { decodeEthernet, ETHER_TYPE, type EthernetFrame } from "../../p4/wire/ethernet.js";
import { decodeIgmp } from "../../p4/wire/igmp.js";
import {
  decodeIpv4,
  IP_PROTOCOL,
  type Ipv4Fields,
  type Ipv4Packet,
  ipv4Frame,
  isFragment,
} from "../../p4/wire/ipv4.js";
import { decodeUdp } from "../../p4/wire/udp.js";
import type { Host } from "../../topo/model.js";
import type { Sources } from "../channels/sources.js";
import type { Reporter } from "../events.js";
import type { Querier } from "../membership/querier.js";
import type { Planner } from "../schemes/scheme.js";
import type { NetworkView } from "../view/network-view.js";
import type { Prober } from "../view/prober.js";
import { HostLocator } from "./host-locator.js";
import { echoReplyTo, timeExceededFor } from "./icmp-answers.js";
import type { Punt, SendFrame } from "./punt.js";

export interface Listeners {
  readonly view: NetworkView;
  readonly prober: Prober;
  readonly querier: Querier;
  readonly sources: Sources;
  readonly planners: readonly Planner[];
  readonly reporter: Reporter;
  readonly send: SendFrame;
}

const REASON_NAMES = new Map<number, string>(
  Object.entries(PUNT).map(([name, code]) => [code, name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`)]),
);

/** Parses each packet-in, answers what a router would, and hands the rest to whom it concerns. */
export class Dispatcher {
  readonly #to: Listeners;
  readonly #locator: HostLocator;

  constructor(listeners: Listeners) {
    this.#to = listeners;
    this.#locator = new HostLocator(listeners.view, listeners.reporter, (host) => listeners.querier.hostMoved(host));
  }

  handle(punt: Punt): void {
    this.#to.reporter.count("packetIns", REASON_NAMES.get(punt.reason) ?? "other");
    const ignoredAs = this.#route(punt);
    if (ignoredAs) this.#to.reporter.count("ignored", ignoredAs);
  }

  /** Returns the cause if the packet is dropped. */
  #route(punt: Punt): string | undefined {
    if (punt.reason === PUNT.echo) return undefined;
    if (punt.reason === PUNT.probe) return void this.#to.prober.onReply(punt);
    const ethernet = decodeEthernet(punt.frame);
    if (ethernet?.etherType === ETHER_TYPE.arp) return this.#arp(punt, ethernet);
    const packet = ethernet?.etherType === ETHER_TYPE.ipv4 ? decodeIpv4(ethernet.payload) : undefined;
    if (!ethernet || !packet) return "malformed_ipv4";
    if (punt.reason === PUNT.host) return this.#igmp(punt, ethernet, packet);
    const sender = this.#to.view.hostWithIp(packet.source);
    if (!sender) return "unknown_sender";
    switch (punt.reason) {
      case PUNT.local:
        return this.#local(punt, sender, packet);
      case PUNT.unknownChannel:
        if (!isAt(sender, punt)) return "wrong_port";
        return isRoutedGroup(packet.destination)
          ? void this.#to.sources.learn(sender, packet.destination)
          : "unhandled";
      case PUNT.falsePositive:
        return this.#to.planners.some((planner) => planner.onFalsePositive?.(punt, packet)) ? undefined : "unhandled";
      case PUNT.ttlExpired:
        return void this.#expired(punt, sender, packet);
      default:
        return "unhandled";
    }
  }

  /** Every address is answered for, so that hosts send everything to their switch, whatever their netmask. */
  #arp(punt: Punt, ethernet: EthernetFrame): string | undefined {
    const arp = decodeArp(ethernet.payload);
    if (!arp) return "malformed_arp";
    const host = this.#locator.identify(punt, arp.senderMac, arp.senderIp, true);
    // An answer to an announcement or to a probe for duplicates would tell the host that its own address is taken.
    const asksForAnother = arp.senderIp !== 0 && arp.targetIp !== arp.senderIp && arp.targetIp !== host?.ip;
    if (host && arp.operation === "request" && asksForAnother) {
      this.#to.send(punt.switch, punt.port, arpReplyFrame(arp, this.#to.view.switch(punt.switch).mac));
    }
    return undefined;
  }

  #igmp(punt: Punt, ethernet: EthernetFrame, packet: Ipv4Packet): string | undefined {
    const message =
      packet.protocol === IP_PROTOCOL.igmp && !isFragment(packet) ? decodeIgmp(packet.payload) : undefined;
    if (!message) return "malformed_igmp";
    if (message.kind === "query") return "foreign_query";
    const host = this.#locator.identify(punt, ethernet.source, packet.source, false);
    if (host) this.#to.querier.hear(host.name, packet.source, message);
    return undefined;
  }

  #local(punt: Punt, sender: Host, packet: Ipv4Packet): string | undefined {
    const reply = echoReplyTo(packet);
    if (reply) return void this.#sendTo(sender, reply);
    const udp =
      packet.protocol === IP_PROTOCOL.udp && !isFragment(packet) ? decodeUdp(packet.payload, packet) : undefined;
    const message = udp && { punt, sender, packet, udp, fromOwnPort: isAt(sender, punt) };
    return message && this.#to.planners.some((planner) => planner.onMessage?.(message)) ? undefined : "unhandled";
  }

  #expired(punt: Punt, sender: Host, packet: Ipv4Packet): void {
    const { view, querier, reporter } = this.#to;
    const hasShim = packet.protocol === PROTOCOL_SHIM || packet.protocol === PROTOCOL_XCAST;
    if (!hasShim && !isMulticast(packet.destination)) {
      const error = timeExceededFor(packet, view.switch(punt.switch).loopback);
      if (error) this.#sendTo(sender, error);
    } else if (hasShim || querier.membership.hostsWanting(sender.ip, packet.destination).length > 0) {
      const to = hasShim ? "" : ` to ${formatIpv4(packet.destination)}`;
      const remedy = "the default of 1 crosses no router; raise it, as with iperf -T 64 or socat's ip-multicast-ttl=64";
      reporter.problem(`multicast from ${sender.name}${to} runs out of TTL at ${punt.switch}: ${remedy}`);
    }
  }

  #sendTo(host: Host, packet: Ipv4Fields): void {
    this.#to.send(host.switch, host.port, ipv4Frame(this.#to.view.switch(host.switch).mac, host.mac, packet));
  }
}

function isAt(host: Host, punt: Punt): boolean {
  return host.switch === punt.switch && host.port === punt.port;
}
