import type { Ipv4, Mac, Prefix } from "../common/addresses.js";
import type { Radio } from "./radio/model.js";

/** v1model ports have 9 bits. 511 drops, and the lab gives 510 to the CPU. */
export const MAX_DATA_PORT = 509;

export interface Switch {
  readonly name: string;
  readonly label?: string;
  readonly coordinates?: { readonly longitude: number; readonly latitude: number };
  /** An ordinary IPv4 router, which is given unicast routes and no multicast state. */
  readonly legacy: boolean;
  /** How many Xcast channel states it can hold. Unlimited when absent. */
  readonly stateCapacity?: number;
  /** Routed to this switch. It overlaps no other switch's prefix, and holds the loopback. */
  readonly prefix: Prefix;
  /** Where tunnels to this switch end. No host has this address. */
  readonly loopback: Ipv4;
  /** Used on all of its ports. */
  readonly mac: Mac;
  /** Where a switch that someone else started serves P4Runtime. */
  readonly grpc?: string;
  readonly deviceId?: number;
  /** The CPU port that the file says such a switch was started with. */
  readonly cpuPort?: number;
}

export interface Host {
  readonly name: string;
  readonly switch: string;
  readonly port: number;
  /** Unique. It need not lie in its switch's prefix. */
  readonly ip: Ipv4;
  readonly prefixLength: number;
  /** No host has this address. It is on the host's subnet wherever that has room. */
  readonly gateway: Ipv4;
  readonly mac: Mac;
}

/** Joins two different switches. Parallel links differ in their ports. */
export interface Link {
  readonly a: string;
  readonly b: string;
  readonly portA: number;
  readonly portB: number;
  /** From a to b; above 0. */
  readonly cost: number;
  readonly reverseCost: number;
  readonly delayMs: number;
  /** The chance, from 0 to 1, that a frame is lost. */
  readonly loss: number;
}

/** Complete and checked: names are unique over switches and hosts, and no port is used twice. */
export interface Topology {
  readonly switches: readonly Switch[];
  readonly hosts: readonly Host[];
  readonly links: readonly Link[];
  /** With it, the one switch plays a radio medium among the hosts, and routes nothing. */
  readonly radio?: Radio;
}
