import type { Ipv4 } from "../../common/addresses.js";
import { type Body, ISLAND_DATA_HEADER_BYTES } from "../../p4/wire/island.js";
import { MAX_UDP_PAYLOAD_BYTES } from "../../p4/wire/udp.js";
import { every } from "../runtime/clock.js";
import { ReplayWindow } from "../runtime/replay-window.js";
import { SEAL_OVERHEAD_BYTES } from "../runtime/sealing.js";
import type { Messenger, Sender } from "./messenger.js";
import { RecentMap } from "./recent-map.js";

export const MAX_ISLAND_PAYLOAD_BYTES = MAX_UDP_PAYLOAD_BYTES - ISLAND_DATA_HEADER_BYTES - SEAL_OVERHEAD_BYTES;

const WINDOW = 16_384;
const MAX_STREAMS = 4096;
const MAX_HOPS = 255;
/** While a tree changes, data follows the old edges as well as the new, so that none falls between them. */
const LINGER_BEATS = 2;
/** Well within the minutes after which a network forgets a silent source. */
const PRIME_INTERVAL_MS = 30_000;

export type SessionDatagram = Body<"data">;

/** How a datagram came to this member. */
export type Arrival = "own" | "unicast" | "multicast";

/**
 * The forwarding rule, which CIM and DIM share. A datagram that is new goes to the application, to the island unless
 * it came from there, and over each of this member's bridges except the one that brought it.
 */
export class Relay {
  readonly counts = { delivered: 0, duplicates: 0 };
  onDatagram: (datagram: SessionDatagram) => void = () => {};
  private peers: readonly Ipv4[] = [];
  /** Former peers, and until when they get data. */
  private readonly former = new Map<Ipv4, number>();
  private readonly seen = new RecentMap<string, ReplayWindow>(MAX_STREAMS);
  private sequence = 0;

  /** `islandFor` says where a datagram goes to reach the rest of the island, if it has to. */
  constructor(
    private readonly messenger: Messenger,
    private readonly group: Ipv4,
    private readonly islandFor: (arrival: Arrival) => Ipv4 | undefined,
    maySend: boolean,
  ) {
    messenger.join(group);
    messenger.on("data", (datagram, sender) => this.receive(datagram, sender));
    messenger.on("repair", (datagram) => {
      if (this.isNew(datagram)) this.deliver(datagram);
    });
    this.prime();
    messenger.clock.after(messenger.beats(1), () => this.prime());
    every(messenger.clock, PRIME_INTERVAL_MS, () => {
      if (maySend || this.peers.length > 0) this.prime();
    });
  }

  /** A network may drop a source's first packet while it builds the tree for it. This one is made to be lost. */
  prime(): void {
    this.messenger.send(this.group, "prime", {});
  }

  /** The far ends of this member's bridges. */
  setPeers(peers: readonly Ipv4[]): void {
    const { clock, timing } = this.messenger;
    if (this.peers.length === 0 && peers.length > 0) this.prime();
    for (const peer of this.peers) this.former.set(peer, clock.now() + LINGER_BEATS * timing.heartbeat);
    this.peers = [...new Set(peers)];
    for (const peer of peers) this.former.delete(peer);
    this.lingering();
  }

  lingering(): Ipv4[] {
    for (const [peer, until] of this.former) if (until <= this.messenger.clock.now()) this.former.delete(peer);
    return [...this.former.keys()];
  }

  originate(payload: Buffer, isEnd: boolean): SessionDatagram {
    const { address: origin, incarnation: stream } = this.messenger;
    const datagram = { origin, stream, sequence: this.sequence++, hops: 0, isEnd, payload };
    this.forward(datagram, "own");
    return datagram;
  }

  private receive(datagram: SessionDatagram, { from, isMulticast }: Sender): void {
    if (!this.isNew(datagram)) return;
    if (datagram.hops < MAX_HOPS) {
      this.forward({ ...datagram, hops: datagram.hops + 1 }, isMulticast ? "multicast" : "unicast", from);
    }
    this.deliver(datagram);
  }

  private forward(datagram: SessionDatagram, arrival: Arrival, from?: Ipv4): void {
    const island = this.islandFor(arrival);
    if (island !== undefined) this.messenger.send(island, "data", datagram);
    for (const peer of this.former.size > 0 ? [...this.peers, ...this.lingering()] : this.peers) {
      if (peer !== from) this.messenger.send(peer, "data", datagram);
    }
  }

  private deliver(datagram: SessionDatagram): void {
    this.counts.delivered++;
    this.onDatagram(datagram);
  }

  private isNew({ origin, stream, sequence }: SessionDatagram): boolean {
    if (origin === this.messenger.address) return false;
    const name = `${origin} ${stream}`;
    const window = this.seen.get(name) ?? new ReplayWindow(WINDOW);
    this.seen.set(name, window);
    if (window.admit(sequence)) return true;
    this.counts.duplicates++;
    return false;
  }
}
