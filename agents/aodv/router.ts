import { type Ipv4, isMulticast } from "../../common/addresses.js";
import { type AodvMessage, decodeAodv } from "../../p4/wire/aodv.js";
import { decodeLinkFrame, type RoutedPacket } from "../../p4/wire/aodv-data.js";
import { BROADCAST, type Datagram, type Transport } from "../runtime/transport.js";
import { AodvRouting } from "./aodv-routing.js";
import { countDrop } from "./counters.js";
import { Discoveries } from "./discoveries.js";
import { Links } from "./links.js";
import { NdmpRouting } from "./ndmp-routing.js";
import { NeighbourWatch } from "./neighbour-watch.js";
import type { Basics, Routing, RoutingHost } from "./routing.js";
import type { Protocol } from "./settings.js";
import { Signalling } from "./signalling.js";

/** Above any real message, and low enough that one can always be passed on with more extensions. */
const MAX_CONTROL_BYTES = 8192;

/** What a router asks of the end of the node that has keys and applications. */
export interface Endpoint {
  receive(packet: RoutedPacket): void;
  /** A packet of our own came back from a broken route. */
  resend(packet: RoutedPacket): void;
  routeFound(destination: Ipv4): void;
  unreachable(destination: Ipv4): void;
}

export function isHostAddress(address: Ipv4): boolean {
  return address !== 0 && address !== BROADCAST && !isMulticast(address);
}

/** The part of a node that faces its neighbours. It handles only sealed data, and has no keys. */
export class Router {
  readonly routing: Routing;
  readonly links: Links;
  readonly discoveries: Discoveries;
  private readonly signalling: Signalling;
  private readonly neighbours: NeighbourWatch;

  constructor(
    protocol: Protocol,
    private readonly basics: Basics,
    { control, data }: { readonly control: Transport; readonly data: Transport },
    private readonly endpoint: Endpoint,
  ) {
    this.signalling = new Signalling(basics, control);
    this.links = new Links(basics, data, (neighbour) => this.neighbours.lose(neighbour));
    this.neighbours = new NeighbourWatch(basics, (neighbour) => {
      this.routing.onLinkLost(neighbour);
      this.takeBack(neighbour, () => true);
    });
    this.discoveries = new Discoveries(basics, {
      quietForMs: () => this.signalling.quietForMs,
      request: (destination, ttl) => this.routing.request(destination, ttl),
      giveUp: (destination) => endpoint.unreachable(destination),
    });
    const host: RoutingHost = {
      ...basics,
      signalling: this.signalling,
      neighbours: this.neighbours,
      discoveries: this.discoveries,
      routeFound: (destination) => endpoint.routeFound(destination),
      routeBroke: (nextHop, usedIt) => this.takeBack(nextHop, usedIt),
    };
    this.routing = protocol === "aodv" ? new AodvRouting(host) : new NdmpRouting(host, this.send.bind(this));
    control.onDatagram((datagram) => this.onControl(datagram));
    data.onDatagram((datagram) => this.onData(datagram));
  }

  send(nextHop: Ipv4, packet: RoutedPacket): void {
    this.signalling.stayActive();
    this.neighbours.expect(nextHop);
    this.links.send(nextHop, packet);
  }

  private takeBack(nextHop: Ipv4, matches: (packet: RoutedPacket) => boolean): void {
    const packets = this.links.withdraw(nextHop, matches).filter(({ kind }) => kind === "data");
    const relayed = packets.filter(({ source }) => source !== this.basics.address);
    for (const { body } of relayed) body.fill(0);
    countDrop(this.basics.counters, "erased", relayed.length);
    for (const packet of packets) if (packet.source === this.basics.address) this.endpoint.resend(packet);
  }

  private onControl({ from, payload }: Datagram): void {
    const message = payload.length <= MAX_CONTROL_BYTES && decodeAodv(payload);
    if (!message || !this.isPeer(from) || !this.isPlausible(message)) {
      countDrop(this.basics.counters, "malformed");
      return;
    }
    const { routing, signalling, neighbours } = this;
    neighbours.heard(from);
    if (message.kind === "rrep-ack") signalling.onAcknowledged(from);
    else if (message.kind === "rerr") routing.onError(message, from);
    else if (message.kind === "rreq") {
      if (!signalling.isBlacklisted(from)) routing.onRequest(message, from);
    } else if (message.destination === from && message.originator === from) {
      neighbours.expect(from, message.helloIntervalMs);
      if (!signalling.isBlacklisted(from)) routing.onHello?.(message, from);
    } else {
      if (message.ackRequired) signalling.acknowledge(from);
      routing.onReply(message, from);
    }
  }

  private onData({ from, payload }: Datagram): void {
    const frame = decodeLinkFrame(payload);
    if (!frame || !this.isPeer(from)) {
      countDrop(this.basics.counters, "malformed");
      return;
    }
    this.neighbours.heard(from);
    if ("acknowledges" in frame) this.links.onAcknowledged(from, frame.acknowledges);
    else if (this.links.accept(from, frame.linkNumber)) this.onPacket(frame.packet, from);
  }

  private onPacket(packet: RoutedPacket, from: Ipv4): void {
    const { address, counters } = this.basics;
    if (!isHostAddress(packet.source) || !isHostAddress(packet.destination)) {
      countDrop(counters, "malformed");
    } else if (packet.destination === address) {
      this.signalling.stayActive();
      this.routing.arrived?.(packet, from);
      if (packet.kind === "data") this.endpoint.receive(packet);
    } else if (packet.hopLimit <= 1) {
      countDrop(counters, "hop-limit");
    } else {
      const nextHop = this.routing.relay(packet, from);
      // The copy is this node's own, and so can be erased.
      const onward = { ...packet, hopLimit: packet.hopLimit - 1, body: Buffer.from(packet.body) };
      if (nextHop !== undefined) this.send(nextHop, onward);
      else if (packet.kind === "data") countDrop(counters, "no-route");
    }
  }

  private isPeer(address: Ipv4): boolean {
    return address !== this.basics.address && isHostAddress(address);
  }

  private isPlausible(message: AodvMessage): boolean {
    if (message.kind !== "rreq" && message.kind !== "rrep") return true;
    const { hopCount, originator, destination } = message;
    return hopCount < this.basics.parameters.netDiameter && isHostAddress(originator) && isHostAddress(destination);
  }
}
