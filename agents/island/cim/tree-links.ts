import type { Ipv4 } from "../../../common/addresses.js";
import type { Body } from "../../../p4/wire/island.js";
import type { Messenger } from "../messenger.js";

export type Place = Body<"newParent">;

export interface TreeLinkEvents {
  changed(): void;
  grafted(): void;
  measured(parent: Ipv4, roundTripMs: number): void;
  /** `refusedAt` is the degree at which the parent is full, or 0 if it is silent. */
  orphaned(parent: Ipv4, refusedAt: number): void;
}

/** A member's edges in the tree. A child grafts again every heartbeat, which is also how each end watches the other. */
export class TreeLinks {
  place: Place | undefined;
  /** Whether the parent has accepted this member, and still answers. The root needs nobody's word. */
  isGrafted = false;
  /** When each last grafted. */
  readonly children = new Map<Ipv4, number>();
  private parentHeardAt = 0;
  private graft = { nonce: 0, sentAt: 0 };

  constructor(
    private readonly messenger: Messenger,
    /** This member's own limit, which may be below the server's. */
    private readonly ownDegree: number,
    private readonly events: TreeLinkEvents,
  ) {
    messenger.on("graft", ({ nonce }, { from, isMulticast }) => {
      if (!isMulticast) messenger.send(from, "graftReply", { nonce, accepted: this.admit(from), degree: this.degree });
    });
    messenger.on("graftReply", (reply, { from }) => from === this.parent && this.answered(from, reply));
    messenger.on("prune", (_prune, { from }) => this.children.delete(from) && events.changed());
  }

  get parent(): Ipv4 | undefined {
    return this.place?.parent;
  }

  /** Takes a place that the server gave, unless it has a later one. */
  move(place: Place): void {
    if (place.version <= (this.place?.version ?? 0) || place.parent === this.messenger.address) return;
    const former = this.parent;
    this.place = place;
    if (place.parent !== former || former === undefined) {
      if (former !== undefined) this.messenger.send(former, "prune", {});
      this.isGrafted = place.parent === undefined;
      this.parentHeardAt = this.messenger.clock.now();
      this.sendGraft();
    }
    // The new parent needs room too. Children that the server has moved give way first.
    for (const child of [...this.unlisted(), ...this.children.keys()]) {
      if (this.neighbourCount() > this.degree) this.children.delete(child);
    }
    this.events.changed();
  }

  /** Once a heartbeat. A silent parent is kept and tried until the server names another, as the server may be down. */
  tick(): void {
    const { messenger, parent } = this;
    const gone = [...this.children].filter(([, heardAt]) => messenger.isSilent(heardAt));
    for (const [child] of gone) this.children.delete(child);
    if (gone.length > 0) this.events.changed();
    this.sendGraft();
    if (parent === undefined || !messenger.isSilent(this.parentHeardAt)) return;
    this.isGrafted = false;
    this.events.orphaned(parent, 0);
  }

  private get degree(): number {
    return Math.min(this.ownDegree, this.place?.degree ?? this.ownDegree);
  }

  private neighbourCount(): number {
    return this.children.size + (this.parent === undefined || this.children.has(this.parent) ? 0 : 1);
  }

  private unlisted(): Ipv4[] {
    return [...this.children.keys()].filter((child) => child !== this.parent && !this.place?.children.includes(child));
  }

  private admit(child: Ipv4): boolean {
    const isKnown = this.children.has(child);
    if (!isKnown && child !== this.parent && this.neighbourCount() >= this.degree) {
      const [displaced] = this.unlisted();
      if (displaced === undefined || !this.place?.children.includes(child)) return false;
      this.children.delete(displaced);
    }
    this.children.set(child, this.messenger.clock.now());
    if (!isKnown) this.events.changed();
    return true;
  }

  private sendGraft(): void {
    if (this.parent === undefined) return;
    this.graft = { nonce: (this.graft.nonce + 1) >>> 0, sentAt: this.messenger.clock.now() };
    this.messenger.send(this.parent, "graft", { nonce: this.graft.nonce });
  }

  private answered(parent: Ipv4, { nonce, accepted, degree }: Body<"graftReply">): void {
    const wasGrafted = this.isGrafted;
    this.parentHeardAt = this.messenger.clock.now();
    this.isGrafted = accepted;
    if (nonce === this.graft.nonce) this.events.measured(parent, this.parentHeardAt - this.graft.sentAt);
    if (!accepted) this.events.orphaned(parent, degree);
    else if (!wasGrafted) this.events.grafted();
  }
}
