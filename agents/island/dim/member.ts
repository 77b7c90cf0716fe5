import type { Ipv4 } from "../../../common/addresses.js";
import type { Body, Bridge, MessageType } from "../../../p4/wire/island.js";
import { every } from "../../runtime/clock.js";
import { Member, type MemberOptions, type Role } from "../member.js";
import { RecentMap } from "../recent-map.js";
import type { Arrival } from "../relay.js";
import { Candidacy } from "./candidacy.js";
import { Election } from "./election.js";
import { Leadership, NO_PRIORITY, PRESENCE_BEATS } from "./leadership.js";

const MAX_CONTACTS = 8;
/** How long a leaver goes on forwarding, in heartbeats, while others take over its roles. */
const HAND_OVER_BEATS = 2;

export interface DimMemberOptions extends MemberOptions {
  readonly controlGroup: Ipv4;
  /** Members through which leaders find the tree, in the same order for all. The first one's island is the root. */
  readonly rendezvous: readonly Ipv4[];
}

/** A member of a session that organises itself. */
export class DimMember extends Member {
  private readonly election: Election;
  private readonly candidacy: Candidacy;
  private leadership: Leadership | undefined;
  /** From the last heartbeat. They outlast the leader, so data keeps flowing while the next is elected. */
  private bridges: readonly Bridge[] = [];
  /** Hosts of nearby islands: ways back into the tree that need no rendezvous. */
  private readonly contacts = new RecentMap<Ipv4, true>(MAX_CONTACTS);
  private beatsToPresence = 0;
  private isLeaving = false;

  constructor(private readonly options: DimMemberOptions) {
    // On a radio only the leader is sure to reach its whole island, so it is every bridge node.
    super(options.isRadio ? { ...options, settings: { ...options.settings, bridges: "leaders" } } : options);
    const { messenger } = this;
    const { controlGroup, isRadio = false } = options;
    messenger.join(controlGroup);
    messenger.send(controlGroup, "prime", {});
    this.election = new Election(messenger, controlGroup, isRadio, {
      leaderChanged: (leader) => this.leaderChanged(leader),
      heartbeat: (bridges) => this.heardHeartbeat(bridges),
      challenged: () => this.leadership?.announce(),
    });
    this.candidacy = new Candidacy(messenger, this.pinger, {
      leader: () => (this.leadership?.isAlone ? undefined : this.election.leader?.address),
      stand: (costs) => {
        if (this.isLeaving) return;
        this.relay.prime();
        messenger.send(controlGroup, "candidate", { costs });
        this.leadership?.consider(messenger.address, costs);
      },
    });
    messenger.on("candidate", ({ costs }, { from, isMulticast }) => {
      if (!isMulticast) return;
      this.candidacy.heardRival(costs);
      this.leadership?.consider(from, costs);
    });
    this.listenAsLeader();
    every(
      messenger.clock,
      () => messenger.beats(1),
      () => this.tick(),
    );
  }

  protected role(): Role {
    const held = this.bridges.filter(({ local }) => local === this.messenger.address);
    const island = this.election.leader?.address;
    const overlay = this.leadership?.overlay;
    return {
      isJoined: overlay ? overlay.parent !== undefined || overlay.root.priority !== NO_PRIORITY : island !== undefined,
      island,
      parent: overlay?.parent?.leader,
      upstream: held.find(({ isParent }) => isParent)?.remote,
      downstream: held.filter(({ isParent }) => !isParent).map(({ remote }) => remote),
    };
  }

  protected islandFor(arrival: Arrival): Ipv4 | undefined {
    const { group, isRadio } = this.options;
    if (!isRadio) return arrival === "multicast" ? undefined : group;
    if (this.leadership) return this.leadership.isAlone ? undefined : group;
    return arrival === "own" ? this.election.leader?.address : undefined;
  }

  protected handOver(done: () => void): void {
    const { upstream, downstream } = this.role();
    const hasRoles = upstream !== undefined || downstream.length > 0;
    this.isLeaving = true;
    this.election.retire();
    this.tellLeader();
    this.messenger.clock.after(hasRoles ? this.messenger.beats(HAND_OVER_BEATS) : 0, done);
  }

  private listenAsLeader(): void {
    const on = <T extends MessageType>(
      type: T,
      handle: (office: Leadership, from: Ipv4, body: Body<T>) => void,
    ): void =>
      this.messenger.on(type, (body, { from, isMulticast }) => {
        const leader = this.election.leader?.address;
        if (isMulticast) return;
        if (this.leadership) handle(this.leadership, from, body);
        else if (type === "attach" || type === "accept") this.messenger.send(from, "detach", {});
        else if (type === "probe" && leader !== undefined) this.messenger.send(from, "referral", { leader });
      });
    on("presence", (office, from, presence) => office.present(from, presence));
    on("memberLeave", (office, from) => office.lose(from));
    on("probe", ({ overlay }, from, probe) => overlay.probed(from, probe));
    on("offer", ({ overlay }, from, offer) => overlay.offered(from, offer));
    on("referral", ({ overlay }, from, { leader }) => overlay.referred(from, leader));
    on("attach", ({ overlay }, from, attach) => overlay.attached(from, attach));
    on("accept", ({ overlay }, from, accept) => overlay.accepted(from, accept));
    on("detach", ({ overlay }, from) => overlay.detached(from));
  }

  private leaderChanged(leader: Ipv4 | undefined): void {
    const { messenger, options } = this;
    this.leadership?.close();
    this.leadership = undefined;
    if (leader === undefined) return;
    if (leader !== messenger.address) {
      this.tellLeader();
      return;
    }
    this.remember(this.bridges.flatMap(({ neighbour }) => neighbour));
    this.remember(this.bridges.flatMap(({ isParent, neighbour, remote }) => (isParent ? [remote, neighbour] : [])));
    this.leadership = new Leadership(messenger, {
      timestamp: this.election.leader?.timestamp ?? 0,
      controlGroup: options.controlGroup,
      rendezvous: options.rendezvous,
      coordinate: () => this.pinger.vivaldi.coordinate,
      contacts: () => [...options.rendezvous, ...this.contacts.keys()],
      remember: (hosts) => this.remember(hosts),
      onHeartbeat: (bridges) => this.heardHeartbeat(bridges),
    });
  }

  private remember(hosts: readonly Ipv4[]): void {
    for (const host of hosts) if (host !== this.messenger.address) this.contacts.set(host, true);
  }

  private heardHeartbeat(bridges: readonly Bridge[]): void {
    this.bridges = bridges;
    this.candidacy.heardHeartbeat(bridges);
    this.relay.setPeers(bridges.filter(({ local }) => local === this.messenger.address).map(({ remote }) => remote));
  }

  private tick(): void {
    const { address } = this.messenger;
    const isWatched = this.options.rendezvous.includes(address) || this.bridges.some(({ local }) => local === address);
    if (--this.beatsToPresence <= 0 || isWatched) this.tellLeader();
  }

  private tellLeader(): void {
    const { messenger } = this;
    const leader = this.election.leader?.address;
    const presence = { coordinate: this.pinger.vivaldi.coordinate, costs: this.candidacy.ownCosts() };
    this.beatsToPresence = PRESENCE_BEATS;
    if (this.leadership) this.leadership.present(messenger.address, presence);
    else if (leader !== undefined) messenger.send(leader, this.isLeaving ? "memberLeave" : "presence", presence);
  }
}
