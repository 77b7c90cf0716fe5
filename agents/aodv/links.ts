import type { Ipv4 } from "../../common/addresses.js";
import { encodeLinkFrame, type RoutedPacket } from "../../p4/wire/aodv-data.js";
import type { Timer } from "../runtime/clock.js";
import { ReplayWindow } from "../runtime/replay-window.js";
import type { Transport } from "../runtime/transport.js";
import { countDrop } from "./counters.js";
import { ExpiringMap } from "./expiring-map.js";
import type { Basics } from "./routing.js";

/** Unacknowledged packets to one neighbour. It also keeps a burst below a BMv2 queue's 64 packets. */
const WINDOW = 16;
const MAX_HELD_BYTES = 16 * 2 ** 20;
const REMEMBERED_NUMBERS = 4096;

interface Flight {
  readonly packet: RoutedPacket;
  /** The link's count when this packet was first repeated. Earlier ones may answer what left before a break. */
  acksAtRetry?: number;
  retries: number;
  timer?: Timer;
}

interface Link {
  readonly flights: Map<number, Flight>;
  waiting: RoutedPacket[];
  acks: number;
}

/**
 * Holds each packet until the next hop acknowledges it. This stands in for the acknowledgements of a radio's link
 * layer, which UDP hides, and finds a broken link sooner than hellos do (RFC 3561, section 6.10).
 */
export class Links {
  private readonly links = new Map<Ipv4, Link>();
  private readonly received: ExpiringMap<Ipv4, { readonly window: ReplayWindow; latest: number }>;
  private lastNumber: number;
  private heldBytes = 0;

  constructor(
    private readonly basics: Basics,
    private readonly transport: Transport,
    private readonly onBroken: (neighbour: Ipv4) => void,
  ) {
    this.received = new ExpiringMap(basics.clock);
    // A restarted node must not repeat the numbers that its neighbours have just seen.
    this.lastNumber = (basics.clock.wallTime() * 1000) % 2 ** 32;
  }

  get heldCount(): number {
    return [...this.links.values()].reduce((sum, { flights, waiting }) => sum + flights.size + waiting.length, 0);
  }

  /** Takes over the packet's body, which is overwritten once it is no longer needed. */
  send(nextHop: Ipv4, packet: RoutedPacket): void {
    const { parameters, counters } = this.basics;
    if (parameters.linkRetries === 0) {
      this.transmit(nextHop, packet, undefined);
      return;
    }
    const link: Link = this.links.get(nextHop) ?? { flights: new Map(), waiting: [], acks: 0 };
    if (link.waiting.length >= parameters.queueLimit || this.heldBytes + packet.body.length > MAX_HELD_BYTES) {
      countDrop(counters, "queue-full");
      return;
    }
    this.links.set(nextHop, link);
    this.heldBytes += packet.body.length;
    link.waiting.push(packet);
    this.advance(nextHop, link);
  }

  /** Acknowledges a packet. False if it came before, and only the acknowledgement was lost. */
  accept(from: Ipv4, linkNumber: number | undefined): boolean {
    if (linkNumber === undefined) return true;
    const { parameters, counters } = this.basics;
    counters.sent["data-ack"]++;
    this.transport.send(from, encodeLinkFrame({ acknowledges: linkNumber }), { ttl: 1 });
    let seen = this.received.get(from);
    // A jump is a restart, a wrap or a forgery. Beginning anew is safe, as the destination drops repeats too.
    if (!seen || Math.abs(linkNumber - seen.latest) >= REMEMBERED_NUMBERS) {
      seen = { window: new ReplayWindow(REMEMBERED_NUMBERS), latest: linkNumber };
    }
    seen.latest = Math.max(seen.latest, linkNumber);
    this.received.set(from, seen, parameters.nextHopWaitMs * 2 ** (parameters.linkRetries + 1));
    return seen.window.admit(linkNumber);
  }

  onAcknowledged(from: Ipv4, linkNumber: number): void {
    const link = this.links.get(from);
    if (!link?.flights.has(linkNumber)) return;
    link.acks++;
    this.land(link, linkNumber)?.body.fill(0);
    this.advance(from, link);
  }

  /** Gives back, oldest first, the packets that will now not be sent. */
  withdraw(nextHop: Ipv4, matches: (packet: RoutedPacket) => boolean): RoutedPacket[] {
    const link = this.links.get(nextHop);
    if (!link) return [];
    const flown = [...link.flights].flatMap(
      ([number, { packet }]) => (matches(packet) && this.land(link, number)) || [],
    );
    const unsent = link.waiting.filter(matches);
    link.waiting = link.waiting.filter((packet) => !matches(packet));
    for (const { body } of unsent) this.heldBytes -= body.length;
    this.advance(nextHop, link);
    return [...flown, ...unsent];
  }

  eraseAll(): void {
    for (const nextHop of [...this.links.keys()]) {
      for (const { body } of this.withdraw(nextHop, () => true)) body.fill(0);
    }
  }

  private advance(nextHop: Ipv4, link: Link): void {
    for (const packet of link.waiting.splice(0, WINDOW - link.flights.size)) {
      this.lastNumber = (this.lastNumber + 1) >>> 0;
      const flight = { packet, retries: 0 };
      link.flights.set(this.lastNumber, flight);
      this.fly(nextHop, link, this.lastNumber, flight);
    }
    if (link.flights.size === 0) this.links.delete(nextHop);
  }

  private fly(nextHop: Ipv4, link: Link, linkNumber: number, flight: Flight): void {
    const { clock, parameters, counters } = this.basics;
    this.transmit(nextHop, flight.packet, linkNumber);
    flight.timer = clock.after(parameters.nextHopWaitMs * 2 ** flight.retries, () => {
      flight.acksAtRetry ??= link.acks;
      if (flight.retries++ < parameters.linkRetries) {
        this.fly(nextHop, link, linkNumber, flight);
      } else if (link.acks === flight.acksAtRetry) {
        this.onBroken(nextHop);
      } else {
        // Others got through meanwhile, so this is loss and not a break.
        countDrop(counters, "not-acknowledged");
        this.land(link, linkNumber)?.body.fill(0);
        this.advance(nextHop, link);
      }
    });
  }

  private land(link: Link, linkNumber: number): RoutedPacket | undefined {
    const flight = link.flights.get(linkNumber);
    flight?.timer?.cancel();
    link.flights.delete(linkNumber);
    this.heldBytes -= flight?.packet.body.length ?? 0;
    return flight?.packet;
  }

  private transmit(nextHop: Ipv4, packet: RoutedPacket, linkNumber: number | undefined): void {
    this.basics.counters.sent[packet.kind]++;
    this.transport.send(nextHop, encodeLinkFrame({ packet, linkNumber }), { ttl: 1 });
  }
}
