import type { Ipv4 } from "../../../common/addresses.js";
import type { Body } from "../../../p4/wire/island.js";
import type { Messenger } from "../messenger.js";
import { smoothed } from "../pinger.js";
import { DisjointSets, type Survey } from "./tree.js";
import type { Place } from "./tree-links.js";

const PING_LIST_LENGTH = 5;
/** The share of pings that a responsive member answers. */
const RESPONSIVE = 0.7;
const ANSWER_GAIN = 0.2;
const BROKEN_FOR_BEATS = 20;

interface Measurement {
  ms: number;
  /** When it was last measured or asked for. */
  at: number;
  brokenUntil: number;
}

export interface Entry {
  readonly address: Ipv4;
  readonly id: number;
  readonly incarnation: number;
  heardAt: number;
  mates: readonly Ipv4[];
  degree: number;
  /** A moving average of the pings that it answered. */
  answered: number;
  /** Where the server wants it, and whether it has said that it is there. */
  place?: Place;
  isInPlace: boolean;
  knowsId?: boolean;
  /** To members with higher addresses. */
  readonly measurements: Map<Ipv4, Measurement>;
}

/** The server's knowledge of the members: who they are, who shares an island, and how far apart they are. */
export class Roster {
  readonly entries = new Map<Ipv4, Entry>();
  private lastId = 0;
  private listsSent = 0;

  constructor(private readonly messenger: Messenger) {}

  /** `id` is what an earlier server gave it, or 0. */
  add(address: Ipv4, incarnation: number, id: number): Entry {
    const isFree = id !== 0 && ![...this.entries.values()].some((entry) => entry.id === id);
    this.lastId = isFree ? Math.max(this.lastId, id) : (this.lastId % 0xffff_ffff) + 1;
    const { degree } = this.messenger.timing;
    const fresh = { heardAt: 0, mates: [], degree, answered: 1, isInPlace: false, measurements: new Map() };
    const entry = { address, incarnation, id: isFree ? id : this.lastId, ...fresh };
    this.entries.set(address, entry);
    return entry;
  }

  remove(address: Ipv4): void {
    this.entries.delete(address);
    for (const { measurements } of this.entries.values()) measurements.delete(address);
  }

  note(from: Ipv4, roundTrips: Body<"report">["roundTrips"]): void {
    for (const { host, ms } of roundTrips) {
      const target = this.entries.get(host);
      if (!target) continue;
      const isAnswered = Number.isFinite(ms);
      target.answered += ANSWER_GAIN * (Number(isAnswered) - target.answered);
      const measurement = this.touch(from, host);
      if (isAnswered) measurement.ms = smoothed(measurement.ms, ms);
    }
  }

  markBroken(a: Ipv4, b: Ipv4): void {
    this.touch(a, b).brokenUntil = this.messenger.clock.now() + BROKEN_FOR_BEATS * this.messenger.timing.heartbeat;
  }

  /** The next member in turn, and whom in other islands it should ping: the unknown first, and then the oldest. */
  nextPingList({ members, islandOf }: Survey): { to: Ipv4; hosts: Ipv4[] } {
    const to = members[this.listsSent++ % members.length] as Ipv4;
    const hosts = members
      .filter((host) => islandOf(host) !== islandOf(to))
      .map((host) => ({ host, at: this.between(to, host)?.at ?? -1, lot: this.messenger.random() }))
      .sort((a, b) => a.at - b.at || a.lot - b.lot)
      .slice(0, PING_LIST_LENGTH)
      .map(({ host }) => host);
    for (const host of hosts) this.touch(to, host);
    return { to, hosts };
  }

  survey(root: Ipv4 | undefined): Survey {
    const { entries } = this;
    const islands = new DisjointSets();
    for (const { address, mates } of entries.values()) {
      for (const mate of mates) if (entries.has(mate)) islands.join(address, mate);
    }
    return {
      members: [...entries.keys()].sort((a, b) => Number(b === root) - Number(a === root)),
      islandOf: (member) => islands.find(member),
      degreeOf: (member) => entries.get(member)?.degree ?? 0,
      roundTrip: (a, b) => this.between(a, b)?.ms ?? Number.POSITIVE_INFINITY,
      isBroken: (a, b) => (this.between(a, b)?.brokenUntil ?? 0) > this.messenger.clock.now(),
      isResponsive: (member) => (entries.get(member)?.answered ?? 0) >= RESPONSIVE,
    };
  }

  private between(a: Ipv4, b: Ipv4): Measurement | undefined {
    return this.entries.get(Math.min(a, b))?.measurements.get(Math.max(a, b));
  }

  private touch(a: Ipv4, b: Ipv4): Measurement {
    const measurement = this.between(a, b) ?? { ms: Number.POSITIVE_INFINITY, at: 0, brokenUntil: 0 };
    measurement.at = this.messenger.clock.now();
    this.entries.get(Math.min(a, b))?.measurements.set(Math.max(a, b), measurement);
    return measurement;
  }
}
