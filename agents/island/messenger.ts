import { type Ipv4, isMulticast } from "../../common/addresses.js";
import type { Random } from "../../common/random.js";
import {
  type Body,
  decodeIsland,
  encodeIsland,
  ISLAND_PREFIX_BYTES,
  ISLAND_VERSION,
  type MessageType,
} from "../../p4/wire/island.js";
import { type Clock, ScopedClock } from "../runtime/clock.js";
import { Sealer } from "../runtime/sealing.js";
import { BROADCAST, type Datagram, type Transport } from "../runtime/transport.js";
import { RecentMap } from "./recent-map.js";
import { type IslandSettings, type Timing, timingOf } from "./settings.js";

const MAX_SENDERS = 8192;
const SEALED_PREFIX = Buffer.of(ISLAND_VERSION, 1);

/** Messages of one topic replace each other, so one that was overtaken by a later one is dropped. */
const TOPICS: readonly (readonly MessageType[])[] = [
  ["joinSession", "report", "leaveSession"],
  ["graft", "prune"],
  ["graftReply"],
  ["heartbeat", "leaderElect", "leaderLeave"],
  ["presence", "memberLeave"],
  ["candidate"],
  ["attach", "accept", "detach"],
];
const TOPIC_OF = new Map(TOPICS.flatMap((types, topic) => types.map((type) => [type, topic] as const)));

export type Refusal = "malformed" | "version" | "sealed" | "unsealed" | "forged" | "replayed" | "stale";

export interface AgentOptions {
  readonly clock: Clock;
  readonly random: Random;
  /** The agent closes it. */
  readonly transport: Transport;
  readonly settings?: Partial<IslandSettings>;
  /** With it every message is sealed, and any that is not is refused. */
  readonly key?: Buffer;
  /** How far another agent's clock may be behind this one's. It matters only with a key. */
  readonly clockSkewMs?: number;
  readonly onRefusal?: (reason: Refusal, from: Ipv4) => void;
}

export interface Sender {
  readonly from: Ipv4;
  readonly incarnation: number;
  readonly isMulticast: boolean;
}

export interface MessageCounts {
  controlSent: number;
  controlReceived: number;
  dataSent: number;
  refused: number;
}

export function isHost(address: Ipv4): boolean {
  return address !== 0 && address !== BROADCAST && !isMulticast(address);
}

/** What the parts of one agent share: its clock, its settings, and typed messages over its transport. */
export class Messenger {
  readonly address: Ipv4;
  readonly port: number;
  readonly clock: ScopedClock;
  readonly random: Random;
  readonly timing: Timing;
  readonly incarnation: number;
  readonly counts: MessageCounts = { controlSent: 0, controlReceived: 0, dataSent: 0, refused: 0 };
  private readonly handlers = new Map<MessageType, (body: never, sender: Sender) => void>();
  /** By the address that they open for: this host's, and each group's. */
  private readonly sealers = new Map<Ipv4, Sealer>();
  private readonly latest = new RecentMap<number, { incarnation: number; serials: number[] }>(MAX_SENDERS);
  private readonly groups = new Set<Ipv4>();
  private serial = 0;

  constructor(private readonly options: AgentOptions) {
    const { transport } = options;
    this.address = transport.address;
    this.port = transport.port;
    this.clock = new ScopedClock(options.clock);
    this.random = options.random;
    this.timing = timingOf(options.settings);
    this.incarnation = Math.floor(options.random() * 2 ** 32);
    this.openFor(this.address);
    transport.onDatagram((datagram) => this.receive(datagram));
  }

  join(group: Ipv4): void {
    this.openFor(group);
    this.options.transport.join(group);
  }

  on<T extends MessageType>(type: T, handler: (body: Body<T>, sender: Sender) => void): void {
    this.handlers.set(type, handler);
  }

  /** An address that came in a message may be anything, so only hosts and the joined groups are sent to. */
  send<T extends MessageType>(to: Ipv4, type: T, body: Body<T>, port = this.port): void {
    if (!isHost(to) && !this.groups.has(to)) return;
    this.serial = (this.serial + 1) >>> 0;
    const plain = encodeIsland({ type, incarnation: this.incarnation, serial: this.serial, body });
    const sealed = this.sealers.get(this.address)?.seal(to, plain.subarray(ISLAND_PREFIX_BYTES));
    this.counts[type === "data" || type === "repair" ? "dataSent" : "controlSent"]++;
    this.options.transport.send(to, sealed ? Buffer.concat([SEALED_PREFIX, sealed]) : plain, { port });
  }

  /** A multiple of the heartbeat, up to a tenth shorter, so that agents do not fall into step. */
  beats(count: number): number {
    return count * this.timing.heartbeat * (1 - 0.1 * this.random());
  }

  isSilent(heardAt: number): boolean {
    return this.clock.now() - heardAt > this.timing.silenceMs;
  }

  close(): void {
    this.clock.stop();
    this.options.transport.close();
  }

  private openFor(address: Ipv4): void {
    const { key, clockSkewMs } = this.options;
    if (isMulticast(address)) this.groups.add(address);
    if (key) this.sealers.set(address, new Sealer(address, () => key, this.clock, clockSkewMs));
  }

  private receive(datagram: Datagram): void {
    const { from, to } = datagram;
    const opened = this.open(datagram);
    const message = typeof opened === "string" ? undefined : decodeIsland(opened);
    if (!message) {
      this.counts.refused++;
      this.options.onRefusal?.(typeof opened === "string" ? opened : "malformed", from);
      return;
    }
    const { type, incarnation, serial, body } = message;
    if (type !== "data" && type !== "repair") this.counts.controlReceived++;
    if (this.isOvertaken(from, type, incarnation, serial)) return;
    this.handlers.get(type)?.(body as never, { from, incarnation, isMulticast: isMulticast(to) });
  }

  private open({ from, to, payload }: Datagram): Buffer | Refusal {
    if (payload.length < ISLAND_PREFIX_BYTES || !isHost(from) || (payload[1] as number) > 1) return "malformed";
    if (payload[0] !== ISLAND_VERSION) return "version";
    const [isSealed, content] = [payload[1] === 1, payload.subarray(ISLAND_PREFIX_BYTES)];
    if (!this.options.key) return isSealed ? "sealed" : content;
    if (!isSealed) return "unsealed";
    const opened = this.sealers.get(to)?.open(from, content) ?? "forged";
    return opened === "no-key" ? "forged" : opened;
  }

  private isOvertaken(from: Ipv4, type: MessageType, incarnation: number, serial: number): boolean {
    const topic = TOPIC_OF.get(type);
    if (topic === undefined) return false;
    let known = this.latest.get(from);
    if (known?.incarnation !== incarnation) {
      known = { incarnation, serials: [] };
      this.latest.set(from, known);
    }
    const last = known.serials[topic];
    if (last !== undefined && ((serial - last) | 0) <= 0) return true;
    known.serials[topic] = serial;
    return false;
  }
}
