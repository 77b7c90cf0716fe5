import { type OutgoingDatagram, PortTable } from "../../agents/runtime/port-table.js";
import { BROADCAST } from "../../agents/runtime/transport.js";
import type { VirtualClock } from "../../agents/runtime/virtual-clock.js";
import { type Ipv4, isMulticast } from "../../common/addresses.js";
import { required } from "../../common/errors.js";
import type { Random } from "../../common/random.js";
import { walkersOf } from "../../topo/radio/mobility.js";
import { distance, inRange, type Position, type Radio } from "../../topo/radio/model.js";

/** Node `i` has the address FIRST_ADDRESS + i. */
const FIRST_ADDRESS: Ipv4 = 0x0a80_0001;
/** IPv4 and UDP. */
const HEADER_BYTES = 28;

/** Whether one node, by its number, hears another at this moment. It need not be symmetric. */
export type Reach = (sender: number, hearer: number, nowMs: number) => boolean;

export interface VirtualRadioOptions {
  readonly size: number;
  readonly reach: Reach;
  /** Default: 2 Mbit/s. A node sends one datagram at a time. */
  readonly bitsPerSecond?: number;
  /** Each reception is late by up to this, which reorders. Default: 1. */
  readonly jitterMs?: number;
  /** The chance that one hearer misses one datagram. */
  readonly loss?: number;
  /** Sees each datagram as it goes on the air. */
  readonly onTransmit?: (datagram: OutgoingDatagram) => void;
}

export interface RadioNode {
  readonly address: Ipv4;
  readonly ports: PortTable;
  /** A node that is down neither sends nor hears. */
  isUp: boolean;
  /** With IP and UDP headers. Unicast that is meant for another node is not counted as received. */
  sentBytes: number;
  receivedBytes: number;
  busyUntil: number;
}

/** The reach of hosts that stand or move as a radio topology says. They are numbered in its order. */
export function reachOf(radio: Radio, seed: number): Reach {
  const walkers = [...walkersOf(radio, seed).values()];
  const at = (node: number, nowMs: number): Position => required(walkers[node], "walker").positionAt(nowMs);
  const speeds = radio.waypoint?.speed ?? radio.stations.flatMap(({ moves }) => moves.map(({ speed }) => speed));
  const closingPerMs = (2 * speeds.reduce((most, speed) => Math.max(most, speed), 0)) / 1000;
  // Most pairs are far apart, and need no second look until they could have met.
  const apartUntil = new Float64Array(walkers.length ** 2);
  return (sender, hearer, nowMs) => {
    const pair = sender * walkers.length + hearer;
    if (nowMs < (apartUntil[pair] as number)) return false;
    const [a, b] = [at(sender, nowMs), at(hearer, nowMs)];
    if (inRange(a, b, radio.range)) return true;
    apartUntil[pair] = nowMs + (distance(a, b) - radio.range) / closingPerMs;
    return false;
  };
}

/**
 * A shared medium in virtual time. Every datagram goes one hop: broadcast and multicast to all in reach.
 * Senders do not contend or collide, and there is no fading, ARP or fragmentation.
 */
export class VirtualRadio {
  readonly nodes: readonly RadioNode[];
  private readonly random: Random;

  constructor(
    private readonly clock: VirtualClock,
    private readonly options: VirtualRadioOptions,
  ) {
    this.random = clock.forkRandom();
    this.nodes = Array.from({ length: options.size }, (_, index) => {
      const address = FIRST_ADDRESS + index;
      const ports = new PortTable(address, { transmit: (datagram) => this.enqueue(index, datagram) });
      return { address, ports, isUp: true, sentBytes: 0, receivedBytes: 0, busyUntil: 0 };
    });
  }

  node(index: number): RadioNode {
    return required(this.nodes[index], `radio node ${index}`);
  }

  indexOf(address: Ipv4): number {
    return address - FIRST_ADDRESS;
  }

  private enqueue(sender: number, datagram: OutgoingDatagram): void {
    const node = this.node(sender);
    const now = this.clock.now();
    const bytes = HEADER_BYTES + datagram.payload.length;
    node.busyUntil = Math.max(node.busyUntil, now) + (bytes * 8000) / (this.options.bitsPerSecond ?? 2e6);
    this.clock.after(node.busyUntil - now, () => {
      if (!node.isUp) return;
      node.sentBytes += bytes;
      this.options.onTransmit?.(datagram);
      if (datagram.to !== BROADCAST && !isMulticast(datagram.to))
        this.carry(sender, this.indexOf(datagram.to), datagram);
      else for (let hearer = 0; hearer < this.nodes.length; hearer++) this.carry(sender, hearer, datagram);
    });
  }

  private carry(sender: number, hearer: number, datagram: OutgoingDatagram): void {
    const { reach, loss = 0, jitterMs = 1 } = this.options;
    const node = this.nodes[hearer];
    if (!node || hearer === sender || !reach(sender, hearer, this.clock.now()) || this.random() < loss) return;
    this.clock.after(this.random() * jitterMs, () => {
      if (!node.isUp) return;
      node.receivedBytes += HEADER_BYTES + datagram.payload.length;
      node.ports.deliver(datagram.toPort, datagram);
    });
  }
}
