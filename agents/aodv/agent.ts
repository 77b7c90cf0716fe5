import type { Ipv4 } from "../../common/addresses.js";
import { P4castError } from "../../common/errors.js";
import { AODV_DATA_HEADER_BYTES, type RoutedPacket } from "../../p4/wire/aodv-data.js";
import { MAX_UDP_PAYLOAD_BYTES } from "../../p4/wire/udp.js";
import { type Clock, ScopedClock } from "../runtime/clock.js";
import type { KeyRing } from "../runtime/keys.js";
import { type OutgoingDatagram, PortTable } from "../runtime/port-table.js";
import { SEAL_OVERHEAD_BYTES, Sealer } from "../runtime/sealing.js";
import type { Datagram, Transport } from "../runtime/transport.js";
import { type Counters, countDrop, type DropReason, newCounters } from "./counters.js";
import { isHostAddress, Router } from "./router.js";
import type { Basics, RouteInfo } from "./routing.js";
import { type AodvSettings, conflictIn, type Protocol, parametersOf } from "./settings.js";
import { type Parcel, WaitingRoom } from "./waiting-room.js";

/** The sealed text begins with the sender's port and the receiver's. */
const PORTS_BYTES = 4;
export const MAX_AODV_PAYLOAD_BYTES =
  MAX_UDP_PAYLOAD_BYTES - AODV_DATA_HEADER_BYTES - SEAL_OVERHEAD_BYTES - PORTS_BYTES;

/** Datagrams to or from a peer that ended at this node. */
export interface Drop {
  readonly reason: DropReason;
  readonly peer: Ipv4;
  readonly count: number;
}

export interface AodvAgentOptions {
  readonly protocol: Protocol;
  readonly clock: Clock;
  /** For RFC 3561's messages. It must be able to broadcast. The agent closes both transports. */
  readonly control: Transport;
  readonly data: Transport;
  /** A node that only relays needs none. */
  readonly keys?: KeyRing;
  readonly settings?: Partial<AodvSettings>;
  readonly onDrop?: (drop: Drop) => void;
}

export interface AodvStatus extends Counters {
  readonly routes: readonly RouteInfo[];
  /** Discoveries under way. */
  readonly searching: number;
  /** Packets that wait for a route, or for a next hop's acknowledgement. */
  readonly held: number;
}

/** One node of an ad hoc network, which offers its applications UDP ports that reach every other node. */
export class AodvAgent {
  readonly address: Ipv4;
  private readonly clock: ScopedClock;
  private readonly basics: Basics;
  private readonly router: Router;
  private readonly sealer: Sealer;
  private readonly waiting: WaitingRoom;
  private readonly ports: PortTable;

  constructor(private readonly options: AodvAgentOptions) {
    const { protocol, control, keys = () => undefined } = options;
    const parameters = parametersOf(protocol, options.settings);
    const conflict = conflictIn(parameters);
    if (conflict) throw new P4castError("bad-input", conflict);
    this.address = control.address;
    this.clock = new ScopedClock(options.clock);
    this.basics = { address: this.address, clock: this.clock, parameters, counters: newCounters() };
    this.sealer = new Sealer(this.address, keys, this.clock, parameters.clockSkewMs);
    this.waiting = new WaitingRoom(parameters.queueLimit);
    this.ports = new PortTable(this.address, { transmit: (datagram) => this.transmit(datagram) });
    this.router = new Router(protocol, this.basics, options, {
      receive: (packet) => this.receive(packet),
      resend: ({ destination, body }) => this.route(destination, { body, isSealed: true }),
      routeFound: (destination) => this.release(destination),
      unreachable: (destination) => this.drop("unreachable", destination, this.waiting.take(destination).length),
    });
  }

  /** A port whose unicast crosses the network, sealed. Broadcast and multicast sent to it are dropped. */
  open(port: number): Transport {
    return this.ports.open(port);
  }

  status(): AodvStatus {
    const { routing, discoveries, links } = this.router;
    const held = this.waiting.count + links.heldCount;
    return { ...structuredClone(this.basics.counters), routes: routing.routes(), searching: discoveries.count, held };
  }

  /** Falls silent at once, as AODV has no farewell. */
  stop(): void {
    this.clock.stop();
    this.ports.closeAll();
    this.options.control.close();
    this.options.data.close();
    this.router.links.eraseAll();
    this.waiting.eraseAll();
  }

  private transmit(datagram: OutgoingDatagram): void {
    const { to, fromPort, toPort, payload } = datagram;
    if (to === this.address) this.clock.after(0, () => this.deliver(toPort, datagram));
    else if (!isHostAddress(to)) this.drop("no-route", to);
    else if (payload.length > MAX_AODV_PAYLOAD_BYTES) this.drop("too-large", to);
    else if (!this.options.keys?.(to)) this.drop("no-key", to);
    else {
      const body = Buffer.allocUnsafe(PORTS_BYTES + payload.length);
      body.writeUInt16BE(fromPort, 0);
      body.writeUInt16BE(toPort, 2);
      body.set(payload, PORTS_BYTES);
      this.route(to, { body, isSealed: false });
    }
  }

  private route(destination: Ipv4, parcel: Parcel): void {
    const { routing, discoveries } = this.router;
    const hop = routing.use(destination);
    if (!hop) {
      if (this.waiting.add(destination, parcel)) discoveries.begin(destination, routing.lastHopCount(destination));
      else this.drop("queue-full", destination);
      return;
    }
    const body = parcel.isSealed ? parcel.body : this.sealer.seal(destination, parcel.body);
    const header = {
      source: this.address,
      destination,
      pathId: hop.pathId,
      hopLimit: this.basics.parameters.netDiameter,
    };
    if (body) this.router.send(hop.nextHop, { kind: "data", ...header, body });
    else this.drop("no-key", destination);
  }

  private release(destination: Ipv4): void {
    if (!this.waiting.has(destination) || !this.router.routing.use(destination)) return;
    this.router.discoveries.end(destination);
    for (const parcel of this.waiting.take(destination)) this.route(destination, parcel);
  }

  private receive({ source: from, body }: RoutedPacket): void {
    const opened = this.sealer.open(from, body);
    if (typeof opened === "string") this.drop(opened, from);
    else if (opened.length < PORTS_BYTES) this.drop("malformed", from);
    else {
      const datagram = {
        from,
        fromPort: opened.readUInt16BE(0),
        to: this.address,
        payload: opened.subarray(PORTS_BYTES),
      };
      this.deliver(opened.readUInt16BE(2), datagram);
    }
  }

  private deliver(port: number, datagram: Datagram): void {
    if (this.ports.deliver(port, datagram)) this.basics.counters.delivered++;
    else this.drop("no-listener", datagram.from);
  }

  private drop(reason: DropReason, peer: Ipv4, count = 1): void {
    countDrop(this.basics.counters, reason, count);
    this.options.onDrop?.({ reason, peer, count });
  }
}
