import type { Ipv4 } from "../../../common/addresses.js";
import type { Body, Bridge, Coordinate, Cost } from "../../../p4/wire/island.js";
import { every, ScopedClock } from "../../runtime/clock.js";
import type { Messenger } from "../messenger.js";
import { RecentMap } from "../recent-map.js";
import { centroidOf } from "../vivaldi.js";
import { isClearlyBelow } from "./candidacy.js";
import { type Neighbour, Overlay } from "./overlay.js";

/** How often a member that is no bridge node reports to its leader. */
export const PRESENCE_BEATS = 10;
export const NO_PRIORITY = 255;
const MAX_MEMBERS = 65_536;
/** Changes that come together share one extra heartbeat. */
const ANNOUNCE_DELAY_BEATS = 0.02;

export interface Office {
  readonly timestamp: number;
  readonly controlGroup: Ipv4;
  readonly rendezvous: readonly Ipv4[];
  coordinate(): Coordinate;
  contacts(): Ipv4[];
  remember(hosts: readonly Ipv4[]): void;
  /** The leader is a member too, and cannot hear its own heartbeat. */
  onHeartbeat(bridges: readonly Bridge[]): void;
}

/** What a host does while it leads: it sends heartbeats, keeps its island in the tree, and appoints bridge nodes. */
export class Leadership {
  readonly overlay: Overlay;
  private readonly clock: ScopedClock;
  private readonly members = new RecentMap<Ipv4, { coordinate?: Coordinate; heardAt: number }>(MAX_MEMBERS);
  /** By neighbouring leader. Where there is none, the leader stands in. */
  private readonly appointed = new Map<Ipv4, { readonly host: Ipv4; readonly costMs: number }>();
  private centroid: Coordinate;
  private isAnnouncementDue = false;

  constructor(
    private readonly messenger: Messenger,
    private readonly office: Office,
  ) {
    this.clock = new ScopedClock(messenger.clock);
    this.centroid = office.coordinate();
    this.overlay = new Overlay(messenger, this.clock, {
      priority: () => this.priority(),
      centroid: () => this.centroid,
      bridgeTo: (neighbour) => this.bridgeTo(neighbour),
      contacts: () => office.contacts().filter((host) => !this.members.has(host)),
      remember: office.remember,
      changed: () => this.announce(),
    });
    every(
      this.clock,
      () => messenger.beats(1),
      () => this.tick(),
    );
    this.announce();
  }

  get isAlone(): boolean {
    return this.members.size === 0;
  }

  /** Sends a heartbeat ahead of its time. */
  announce(): void {
    if (this.isAnnouncementDue) return;
    this.isAnnouncementDue = true;
    this.clock.after(this.messenger.beats(ANNOUNCE_DELAY_BEATS), () => {
      this.isAnnouncementDue = false;
      this.beat();
    });
  }

  present(host: Ipv4, { coordinate, costs }: Body<"presence">): void {
    if (host !== this.messenger.address) this.members.set(host, { coordinate, heardAt: this.clock.now() });
    for (const { neighbour, costMs } of costs) {
      if (this.neighbour(neighbour) && this.bridgeTo(neighbour) === host)
        this.appointed.set(neighbour, { host, costMs });
    }
  }

  consider(host: Ipv4, costs: readonly Cost[]): void {
    if (host !== this.messenger.address)
      this.members.set(host, { ...this.members.get(host), heardAt: this.clock.now() });
    for (const { neighbour, costMs } of costs) {
      const incumbent = this.appointed.get(neighbour);
      if (!incumbent || !this.neighbour(neighbour) || !isClearlyBelow(costMs, incumbent.costMs)) continue;
      this.appointed.set(neighbour, { host, costMs });
      this.overlay.tell(neighbour);
      this.announce();
    }
  }

  /** The leader takes over the roles of a member that has gone. */
  lose(host: Ipv4): void {
    this.members.delete(host);
    for (const [neighbour, bridge] of this.appointed) {
      if (bridge.host !== host) continue;
      this.appointed.delete(neighbour);
      if (this.neighbour(neighbour)) this.overlay.tell(neighbour);
      this.announce();
    }
  }

  close(): void {
    this.overlay.close();
    this.clock.stop();
  }

  private tick(): void {
    const { messenger, members } = this;
    for (const [neighbour, { host }] of this.appointed) {
      if (!this.neighbour(neighbour)) this.appointed.delete(neighbour);
      else if (host !== messenger.address && messenger.isSilent(members.get(host)?.heardAt ?? -Infinity))
        this.lose(host);
    }
    const forgetBefore = this.clock.now() - PRESENCE_BEATS * messenger.timing.silenceMs;
    for (const [host, { heardAt }] of members) {
      if (heardAt < forgetBefore || (this.office.rendezvous.includes(host) && messenger.isSilent(heardAt)))
        this.lose(host);
    }
    const known = [...members.values()].flatMap(({ coordinate }) => coordinate ?? []);
    this.centroid = centroidOf([this.office.coordinate(), ...known]);
    this.beat();
  }

  private beat(): void {
    const { parent, children } = this.overlay;
    const neighbours = new Map<Ipv4, Neighbour>(children);
    if (parent) neighbours.set(parent.leader, parent);
    const bridges = [...neighbours].map(([neighbour, { bridge: remote, centroid }]) => {
      const costMs = this.appointed.get(neighbour)?.costMs ?? Number.POSITIVE_INFINITY;
      return {
        neighbour,
        isParent: neighbour === parent?.leader,
        local: this.bridgeTo(neighbour),
        remote,
        costMs,
        centroid,
      };
    });
    this.messenger.send(this.office.controlGroup, "heartbeat", { timestamp: this.office.timestamp, bridges });
    this.office.onHeartbeat(bridges);
  }

  private neighbour(leader: Ipv4): Neighbour | undefined {
    const { parent, children } = this.overlay;
    return leader === parent?.leader ? parent : children.get(leader);
  }

  private bridgeTo(neighbour: Ipv4): Ipv4 {
    return this.appointed.get(neighbour)?.host ?? this.messenger.address;
  }

  private priority(): number {
    const index = this.office.rendezvous.findIndex((host) => host === this.messenger.address || this.members.has(host));
    return index < 0 ? NO_PRIORITY : index;
  }
}
