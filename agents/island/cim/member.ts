import type { Ipv4 } from "../../../common/addresses.js";
import type { Body, MessageType } from "../../../p4/wire/island.js";
import { every } from "../../runtime/clock.js";
import { Member, type MemberOptions, type Role } from "../member.js";
import { RecentMap } from "../recent-map.js";
import type { Arrival } from "../relay.js";
import { ISLAND_RANGES } from "../settings.js";
import { IslandDetection } from "./island-detection.js";
import { type Place, TreeLinks } from "./tree-links.js";

/** The server joins up what members report, so the lowest few are enough to tell it the island. */
const REPORTED_MATES = 4;
const MAX_ROUND_TRIPS = 32;

export interface CimMemberOptions extends MemberOptions {
  /** It listens on the port after the members'. */
  readonly server: Ipv4;
}

/** A member of a session whose tree a server computes. `settings.degree` is this member's own limit. */
export class CimMember extends Member {
  private readonly island: IslandDetection;
  private readonly links: TreeLinks;
  /** Measured since the last report. */
  private readonly roundTrips = new RecentMap<Ipv4, number>(MAX_ROUND_TRIPS);
  private isLeaving = false;

  constructor(private readonly options: CimMemberOptions) {
    super(options);
    const { messenger } = this;
    this.island = new IslandDetection(messenger, options.group, () => this.updatePeers());
    this.links = new TreeLinks(messenger, options.settings?.degree ?? ISLAND_RANGES.degree[1], {
      changed: () => this.updatePeers(),
      grafted: () => this.tellServerOfPlace(),
      measured: (host, ms) => this.roundTrips.set(host, ms),
      orphaned: (parent, refusedAt) => this.tellServer("rejoinSession", { parent, refusedAt }),
    });
    this.fromServer("joinSessionReply", ({ id, ...place }) => {
      this.island.id = id;
      this.take(place);
    });
    this.fromServer("newParent", (place) => this.take(place));
    this.fromServer("pingList", ({ hosts }) => {
      for (const host of hosts.slice(0, MAX_ROUND_TRIPS)) this.pinger.ping(host, (ms) => this.roundTrips.set(host, ms));
    });
    // Hearing is not transitive on a radio, so no set of hosts can be relied on as an island.
    if (options.isRadio) this.begin();
    else this.island.start(() => this.begin());
  }

  protected role(): Role {
    const { place, isGrafted, parent, children } = this.links;
    const isAbroad = (host: Ipv4): boolean => !this.island.has(host);
    return {
      isJoined: isGrafted,
      island: Math.min(this.messenger.address, ...this.island.mates().slice(0, 1)),
      parent,
      upstream: parent !== undefined && isAbroad(parent) ? parent : undefined,
      downstream: [...children.keys()].filter(isAbroad),
      version: place?.version,
    };
  }

  protected islandFor(arrival: Arrival): Ipv4 | undefined {
    return arrival === "multicast" || this.island.isAlone ? undefined : this.options.group;
  }

  /** Forwards until the server has given its neighbours new places, or has failed to answer. */
  protected handOver(done: () => void): void {
    const { messenger } = this;
    const finish = (): void => {
      if (this.links.parent !== undefined) messenger.send(this.links.parent, "prune", {});
      done();
    };
    this.isLeaving = true;
    this.fromServer("leaveSessionReply", finish);
    messenger.clock.after(messenger.timing.silenceMs, finish);
    this.tellServerOfPlace();
  }

  private begin(): void {
    this.tellServerOfPlace();
    every(
      this.messenger.clock,
      () => this.messenger.beats(1),
      () => {
        this.links.tick();
        this.tellServerOfPlace();
      },
    );
  }

  private take(place: Place): void {
    this.links.move(place);
    if (this.links.isGrafted) this.tellServerOfPlace();
  }

  /** A report holds all that the server knows of a member, so a restarted server needs nothing else. */
  private tellServerOfPlace(): void {
    const { place, parent, isGrafted } = this.links;
    const mates = this.island.mates().slice(0, REPORTED_MATES);
    if (this.isLeaving) this.tellServer("leaveSession", {});
    else if (!place) this.tellServer("joinSession", { mates });
    else {
      const roundTrips = [...this.roundTrips].map(([host, ms]) => ({ host, ms }));
      this.roundTrips.clear();
      this.tellServer("report", { id: this.island.id, version: place.version, parent, isGrafted, mates, roundTrips });
    }
  }

  private updatePeers(): void {
    const { upstream, downstream } = this.role();
    this.relay.setPeers(upstream === undefined ? downstream : [upstream, ...downstream]);
  }

  private tellServer<T extends MessageType>(type: T, body: Body<T>): void {
    this.messenger.send(this.options.server, type, body, this.messenger.port + 1);
  }

  private fromServer<T extends MessageType>(type: T, handle: (body: Body<T>) => void): void {
    this.messenger.on(type, (body, { from }) => from === this.options.server && handle(body));
  }
}
