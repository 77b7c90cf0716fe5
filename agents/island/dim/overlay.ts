import type { Ipv4 } from "../../../common/addresses.js";
import type { Body, Coordinate, Rank } from "../../../p4/wire/island.js";
import { MAX_LIST_LENGTH } from "../../../p4/wire/island-fields.js";
import { type Clock, every } from "../../runtime/clock.js";
import type { Messenger } from "../messenger.js";
import { NOISE_MS } from "../settings.js";
import { delayThrough, type Offer, Search } from "./search.js";

const CLIMB_BEATS = 20;
/** A leader moves up the tree only if that cuts its delay from the root to this share. */
const CLIMB_GAIN = 0.8;

/** What a neighbouring leader last said of its island. */
export interface Neighbour {
  readonly bridge: Ipv4;
  readonly centroid: Coordinate;
  readonly heardAt: number;
}

interface Parent extends Neighbour, Pick<Body<"accept">, "root" | "path"> {
  readonly leader: Ipv4;
  /** From the root to here. */
  readonly delayMs: number;
  readonly hopMs: number;
}

/** The island that a leader speaks for. */
export interface Constituency {
  /** The place of its best rendezvous host in their list. Islands with none come last. */
  priority(): number;
  centroid(): Coordinate;
  bridgeTo(neighbour: Ipv4): Ipv4;
  /** Whom to ask for a way into the tree. */
  contacts(): Ipv4[];
  remember(hosts: readonly Ipv4[]): void;
  changed(): void;
}

function outranks(a: Rank, b: Rank): boolean {
  return a.priority < b.priority || (a.priority === b.priority && a.address < b.address);
}

/**
 * One leader's part in the tree of leaders. A leader without a parent is a root, and keeps looking for a tree whose
 * root outranks it; so trees merge in one direction only. Each knows its path from the root, which exposes a loop.
 */
export class Overlay {
  parent: Parent | undefined;
  readonly children = new Map<Ipv4, Neighbour>();
  private search: Search | undefined;
  /** The leader that has been asked to be the parent. */
  private wanted: { readonly offer: Offer; readonly askedAt: number } | undefined;

  constructor(
    private readonly messenger: Messenger,
    private readonly clock: Clock,
    private readonly island: Constituency,
  ) {
    const beats = (count: number) => (): number => messenger.beats(count);
    every(clock, beats(1), () => this.tick());
    every(clock, beats(CLIMB_BEATS), () => this.parent && this.seek(this.parent.path.slice(0, -1).slice(-2)));
    clock.after(0, () => this.tick());
  }

  get root(): Rank {
    return this.parent?.root ?? { priority: this.island.priority(), address: this.messenger.address };
  }

  probed(from: Ipv4, { root }: Body<"probe">): void {
    const hasRoom = this.children.has(from) || this.hasRoom();
    this.messenger.send(from, "offer", { ...this.position(), hasRoom });
    // The better tree has found the worse one, and it is this tree's root that has to move.
    if (!outranks(root, this.root)) return;
    if (this.parent) this.messenger.send(this.root.address, "referral", { leader: from });
    else this.island.remember([from]);
  }

  offered(from: Ipv4, offer: Body<"offer">): void {
    if (this.search) this.search.offered(from, offer);
    else if (from === this.wanted?.offer.leader && !offer.hasRoom) {
      // In answer to Attach, this is a refusal.
      this.wanted = undefined;
      if (!this.parent) this.seek(offer.children);
    }
  }

  referred(from: Ipv4, leader: Ipv4): void {
    if (leader === this.messenger.address) this.search?.referred(from, from);
    else {
      this.search?.referred(from, leader);
      this.island.remember([leader]);
    }
  }

  attached(from: Ipv4, { bridge, centroid }: Body<"attach">): void {
    const known = this.children.get(from);
    if (this.position().path.includes(from) || from === this.wanted?.offer.leader || !(known || this.hasRoom())) {
      this.messenger.send(from, known ? "detach" : "offer", { ...this.position(), hasRoom: false });
      if (this.children.delete(from)) this.island.changed();
      return;
    }
    this.children.set(from, { bridge, centroid, heardAt: this.clock.now() });
    this.tell(from);
    if (known?.bridge !== bridge) this.island.changed();
  }

  accepted(from: Ipv4, { root, path, delayMs, children, bridge, centroid }: Body<"accept">): void {
    const { messenger, parent: former } = this;
    const offer = from === this.wanted?.offer.leader ? this.wanted.offer : undefined;
    const hopMs = offer ? offer.roundTripMs / 2 : from === former?.leader ? former.hopMs : undefined;
    if (offer) this.wanted = undefined;
    if (hopMs === undefined || !this.mayHangBelow({ root, path })) {
      messenger.send(from, "detach", {});
      this.detached(from);
      return;
    }
    if (former && former.leader !== from) messenger.send(former.leader, "detach", {});
    const heardAt = this.clock.now();
    this.parent = { leader: from, root, path, delayMs: delayMs + hopMs, hopMs, bridge, centroid, heardAt };
    this.island.remember([...children.slice(0, 2), ...path.slice(0, 1), ...path.slice(-2), bridge]);
    const hasMoved = former?.path.join() !== path.join() || former.root.priority !== root.priority;
    if (hasMoved) this.tellChildren();
    if (hasMoved || former.bridge !== bridge) this.island.changed();
  }

  detached(from: Ipv4): void {
    if (this.children.delete(from)) this.island.changed();
    if (from !== this.parent?.leader) return;
    this.parent = undefined;
    this.tellChildren();
    this.island.changed();
    this.seek(this.island.contacts());
  }

  /** Gives a neighbour this island's side of their link. */
  tell(neighbour: Ipv4): void {
    const side = { bridge: this.island.bridgeTo(neighbour), centroid: this.island.centroid() };
    if (this.children.has(neighbour)) this.messenger.send(neighbour, "accept", { ...this.position(), ...side });
    else this.messenger.send(neighbour, "attach", side);
  }

  close(): void {
    for (const child of this.children.keys()) this.messenger.send(child, "detach", {});
    if (this.parent) this.messenger.send(this.parent.leader, "detach", {});
  }

  private tick(): void {
    const { messenger, parent, wanted } = this;
    if (wanted && this.clock.now() - wanted.askedAt > messenger.timing.heartbeat) this.wanted = undefined;
    for (const [child, { heardAt }] of this.children) if (messenger.isSilent(heardAt)) this.detached(child);
    if (parent && messenger.isSilent(parent.heardAt)) this.detached(parent.leader);
    else if (parent) this.tell(parent.leader);
    else if (this.root.priority > 0) this.seek(this.island.contacts());
  }

  private seek(hosts: readonly Ipv4[]): void {
    if (this.search || this.wanted) return;
    const { messenger } = this;
    this.search = new Search({
      clock: this.clock,
      patienceMs: messenger.timing.heartbeat * 0.8,
      probe: (host) => messenger.send(host, "probe", { root: this.root }),
      isEligible: (offer) => this.isImprovement(offer),
      finish: (offer) => {
        this.search = undefined;
        if (!offer || !this.isImprovement(offer) || this.children.has(offer.leader)) return;
        this.wanted = { offer, askedAt: this.clock.now() };
        this.tell(offer.leader);
      },
    });
    this.search.round(hosts.filter((host) => host !== messenger.address));
  }

  private isImprovement(offer: Offer): boolean {
    const { parent } = this;
    if (!this.mayHangBelow(offer)) return false;
    if (!parent) return outranks(offer.root, this.root);
    return offer.path.length < parent.path.length && delayThrough(offer) < parent.delayMs * CLIMB_GAIN - NOISE_MS;
  }

  private mayHangBelow({ root, path }: Pick<Offer, "root" | "path">): boolean {
    const isLoop = path.includes(this.messenger.address) || path.length >= MAX_LIST_LENGTH;
    return !isLoop && root.priority <= this.island.priority();
  }

  /** One place is kept for a parent, even at the root, which may yet need one. */
  private hasRoom(): boolean {
    return this.children.size < this.messenger.timing.degree - 1;
  }

  private position(): Omit<Body<"offer">, "hasRoom"> {
    const path = [...(this.parent?.path ?? []), this.messenger.address];
    return { root: this.root, path, delayMs: this.parent?.delayMs ?? 0, children: [...this.children.keys()] };
  }

  private tellChildren(): void {
    for (const child of this.children.keys()) this.tell(child);
  }
}
