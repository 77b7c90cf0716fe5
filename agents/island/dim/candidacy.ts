import type { Ipv4 } from "../../../common/addresses.js";
import type { Bridge, Cost } from "../../../p4/wire/island.js";
import { every } from "../../runtime/clock.js";
import type { Messenger } from "../messenger.js";
import { type Pinger, smoothed } from "../pinger.js";
import { NOISE_MS } from "../settings.js";
import { distanceBetween } from "../vivaldi.js";

/** In heartbeats: how often a member looks at every bridge, and how often it refines its coordinates. */
const SELECTION_BEATS = 10;
const VIVALDI_BEATS = 2;
/** A challenger must cost less than this share of what the bridge node does. */
const GAIN = 0.9;

export function isClearlyBelow(costMs: number, incumbentMs: number): boolean {
  return costMs < incumbentMs * GAIN - NOISE_MS;
}

export interface Island {
  /** Undefined while there is none, or nobody to compete with. */
  leader(): Ipv4 | undefined;
  stand(costs: readonly Cost[]): void;
}

/** Works out what this host would cost as each bridge node, and stands where it beats all that it has heard of. */
export class Candidacy {
  private bridges: readonly Bridge[] = [];
  /** By the far end of a bridge. */
  private readonly roundTrips = new Map<Ipv4, number>();
  /** By neighbouring leader: the least cost in the Candidate messages since the last heartbeat. */
  private readonly rivals = new Map<Ipv4, number>();
  private isStanding = false;

  constructor(
    private readonly messenger: Messenger,
    private readonly pinger: Pinger,
    private readonly island: Island,
  ) {
    const { clock, timing } = messenger;
    if (timing.bridges === "leaders") return;
    const [beats, work] =
      timing.bridges === "cnc" ? [VIVALDI_BEATS, () => this.sample()] : [SELECTION_BEATS, () => this.measureAll()];
    clock.after(messenger.random() * messenger.beats(beats), () => every(clock, () => messenger.beats(beats), work));
  }

  heardHeartbeat(bridges: readonly Bridge[]): void {
    const { messenger, roundTrips } = this;
    this.bridges = bridges;
    this.rivals.clear();
    if (messenger.timing.bridges === "leaders" || this.island.leader() === undefined) return;
    for (const host of roundTrips.keys()) if (!bridges.some(({ remote }) => remote === host)) roundTrips.delete(host);
    // The bridge node's own cost is the one to beat, so it cannot wait for the next round.
    for (const { local, remote } of messenger.timing.bridges === "measured" ? bridges : []) {
      if (local === messenger.address && !roundTrips.has(remote)) this.measure(remote);
    }
    if (this.isStanding || this.improvements().length === 0) return;
    this.isStanding = true;
    messenger.clock.after(messenger.random() * messenger.beats(0.8), () => {
      this.isStanding = false;
      const costs = this.improvements();
      if (costs.length > 0) this.island.stand(costs);
    });
  }

  heardRival(costs: readonly Cost[]): void {
    for (const { neighbour, costMs } of costs) {
      if (!this.bridges.some((bridge) => bridge.neighbour === neighbour)) continue;
      this.rivals.set(neighbour, Math.min(costMs, this.rivals.get(neighbour) ?? costMs));
    }
  }

  /** For the bridges that this host holds. */
  ownCosts(): Cost[] {
    return this.bridges
      .filter(({ local }) => local === this.messenger.address)
      .map((bridge) => ({ neighbour: bridge.neighbour, costMs: this.costOf(bridge) }))
      .filter(({ costMs }) => Number.isFinite(costMs));
  }

  private improvements(): Cost[] {
    return this.bridges.flatMap((bridge) => {
      const { neighbour, local, costMs: incumbentMs } = bridge;
      if (local === this.messenger.address || !Number.isFinite(incumbentMs)) return [];
      const costMs = this.costOf(bridge);
      const bestMs = Math.min(incumbentMs, this.rivals.get(neighbour) ?? incumbentMs);
      return isClearlyBelow(costMs, bestMs) ? [{ neighbour, costMs }] : [];
    });
  }

  private costOf({ remote, centroid }: Bridge): number {
    if (this.messenger.timing.bridges !== "cnc") return this.roundTrips.get(remote) ?? Number.POSITIVE_INFINITY;
    // The centroid's height is the same for every candidate, and would only hide the differences between them.
    const { coordinate, isSettled } = this.pinger.vivaldi;
    return isSettled ? distanceBetween(coordinate, { ...centroid, height: 0 }) : Number.POSITIVE_INFINITY;
  }

  private measureAll(): void {
    if (this.island.leader() !== undefined) for (const { remote } of this.bridges) this.measure(remote);
  }

  private measure(host: Ipv4): void {
    if (!this.roundTrips.has(host)) this.roundTrips.set(host, Number.POSITIVE_INFINITY);
    this.pinger.ping(host, (ms) => {
      if (Number.isFinite(ms)) this.roundTrips.set(host, smoothed(this.roundTrips.get(host), ms));
    });
  }

  private sample(): void {
    const { address, random } = this.messenger;
    const known = this.bridges.flatMap(({ neighbour, remote }) => [neighbour, remote]);
    const peers = known.filter((host) => host !== address);
    const peer = peers[Math.floor(random() * peers.length)];
    if (peer !== undefined) this.pinger.ping(peer);
  }
}
