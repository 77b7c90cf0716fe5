import type { Ipv4 } from "../../common/addresses.js";
import type { RouteError, RouteReply, RouteRequest } from "../../p4/wire/aodv.js";
import type { RoutedPacket } from "../../p4/wire/aodv-data.js";
import type { Clock } from "../runtime/clock.js";
import type { Counters } from "./counters.js";
import type { Discoveries } from "./discoveries.js";
import type { NeighbourWatch } from "./neighbour-watch.js";
import type { Parameters } from "./settings.js";
import type { Signalling } from "./signalling.js";

/** What every part of one agent shares. */
export interface Basics {
  readonly address: Ipv4;
  readonly clock: Clock;
  readonly parameters: Parameters;
  readonly counters: Counters;
}

/** What an agent offers its routing protocol. */
export interface RoutingHost extends Basics {
  readonly signalling: Signalling;
  readonly neighbours: NeighbourWatch;
  readonly discoveries: Discoveries;
  /** Data that waits for this destination can go. */
  routeFound(destination: Ipv4): void;
  /** Takes back what is held for a route that broke: others' data is erased, and our own is routed again. */
  routeBroke(nextHop: Ipv4, usedIt: (packet: RoutedPacket) => boolean): void;
}

export interface Hop {
  readonly nextHop: Ipv4;
  readonly pathId: number;
}

export interface RouteInfo {
  readonly destination: Ipv4;
  readonly nextHop: Ipv4;
  readonly hopCount: number;
  /** NDMP knows the whole path. */
  readonly relays?: readonly Ipv4[];
}

/** Where AODV and NDMP differ. `from` is always the neighbour that sent the message. */
export interface Routing {
  /** Broadcasts one RREQ of a discovery. */
  request(destination: Ipv4, ttl: number): void;
  lastHopCount(destination: Ipv4): number | undefined;
  /** The route for a datagram of our own, which this keeps alive. */
  use(destination: Ipv4): Hop | undefined;
  /** The next hop for another's packet. Without one, it has told the sender. */
  relay(packet: RoutedPacket, from: Ipv4): Ipv4 | undefined;
  /** A packet for this node came. */
  arrived?(packet: RoutedPacket, from: Ipv4): void;
  onRequest(request: RouteRequest, from: Ipv4): void;
  onReply(reply: RouteReply, from: Ipv4): void;
  onHello?(hello: RouteReply, from: Ipv4): void;
  onError(error: RouteError, from: Ipv4): void;
  onLinkLost(neighbour: Ipv4): void;
  /** Those valid now. A destination's primary comes before its backups. */
  routes(): RouteInfo[];
}
