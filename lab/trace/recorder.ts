import type { Subscription } from "rxjs";
import { formatIpv4 } from "../../common/addresses.js";
import { type ReadableEntry, readableEntry } from "../../p4/runtime/describe.js";
import type { Schema } from "../../p4/runtime/schema.js";
import { decodeTableEntry } from "../../p4/runtime/table-codec.js";
import { ETHER_TYPE, ETHERNET_HEADER_BYTES, etherTypeOf } from "../../p4/wire/ethernet.js";
import { decodeIpv4, type Ipv4Packet } from "../../p4/wire/ipv4.js";
import type { Topology } from "../../topo/model.js";
import type { WireFrame } from "../network/cable.js";
import type { Network } from "../network/network.js";
import { type TracedHeader, tracedHeader } from "./header.js";
import { parentOf } from "./lineage.js";

/** A filter's false matches can make one packet loop and multiply until its TTL ends. */
const MAX_HOPS = 5000;

/** One copy of the packet on one cable. It is plain JSON. */
export interface Hop {
  readonly from: string;
  readonly to: string;
  /** The index of the hop that brought it to `from`. */
  readonly parent?: number;
  readonly header: TracedHeader;
  /** What it and its copies hit in `to`, in order. Only an embedded switch tells. */
  entries?: readonly ReadableEntry[];
}

/** Notes the copies of one packet as they cross the lab's cables. One runs at a time. */
export class Recorder {
  readonly hops: Hop[] = [];
  truncated = false;
  lastHopMs = performance.now();
  readonly #names: ReadonlyMap<string, string>;
  readonly #underWay = new Map<Buffer, Hop>();
  readonly #subscription: Subscription;

  constructor(
    private readonly network: Network,
    { switches, hosts }: Topology,
    schema: Schema,
    private readonly isTraced: (packet: Ipv4Packet) => boolean,
  ) {
    this.#names = new Map([
      ...switches.map(({ loopback, name }) => [formatIpv4(loopback), name] as const),
      ...hosts.map(({ ip, name }) => [formatIpv4(ip), name] as const),
    ]);
    this.#subscription = network.frames$.subscribe((frame) => this.#see(frame));
    network.watchHits((switchName, frame) => {
      const hop = this.#underWay.get(frame);
      if (hop?.to !== switchName) return undefined;
      return (hits) => {
        hop.entries = hits.map((hit) => readableEntry(decodeTableEntry(hit, schema), schema));
      };
    });
  }

  stop(): void {
    this.#subscription.unsubscribe();
    this.network.watchHits(undefined);
  }

  #see({ from, to, frame }: WireFrame): void {
    const packet = etherTypeOf(frame) === ETHER_TYPE.ipv4 && decodeIpv4(frame.subarray(ETHERNET_HEADER_BYTES));
    if (!packet || !this.isTraced(packet)) return;
    this.truncated = this.hops.length >= MAX_HOPS;
    if (this.truncated) return;
    const header = tracedHeader(packet, (address) => this.#names.get(address) ?? address);
    const hop = { from, to, parent: parentOf({ from, to, header }, this.hops), header };
    this.hops.push(hop);
    this.#underWay.set(frame, hop);
    this.lastHopMs = performance.now();
  }
}
