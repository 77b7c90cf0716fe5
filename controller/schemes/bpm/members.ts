import { createHmac, randomBytes } from "node:crypto";
import type { TableEntry } from "../../../p4/runtime/entities.js";
import type { Channel } from "../../channels/channel.js";
import { entryRule, type Placement } from "../../reconcile/rule.js";
import type { SchemeContext } from "../scheme.js";

/** Of each of BPM's tables other than those that forward. */
export const SMALL_TABLE_SIZE = 4096;
/** So that no one host fills its switch's table. */
const MAX_PER_HOST = 256;

/** What a join or a leave is about. */
export interface Claim {
  readonly host: string;
  readonly channel: Channel;
  readonly mi: number;
  readonly sender: boolean;
  /** Proved, or else NO_CREDENTIAL. */
  readonly credential: number;
}

/** A host that has joined by message. */
export interface Member extends Claim {
  readonly key: string;
  /** What its next message must carry. */
  ticket: number;
  heardMs: number;
  /** When the controller itself last checked a join from where the host is now. */
  checkedMs: number | undefined;
  /** Where its agent listens. Unknown for one that an earlier controller admitted, until it refreshes. */
  agent: { readonly port: number; readonly nonce: number } | undefined;
  entry: Placement;
}

export function newTicket(): number {
  return randomBytes(6).readUIntBE(0, 6);
}

function keyOf({ host, mi, sender, credential }: Claim): string {
  return `${mi} ${sender} ${credential} ${host}`;
}

/** The memberships that hosts have signalled. Each is also an entry on its host's switch, for the next controller. */
export class Members {
  readonly #all = new Map<string, Member>();
  readonly #byChannel = new Map<string, Set<Member>>();
  readonly #byHost = new Map<string, Set<Member>>();
  /** By host, how many of its memberships have ended. */
  readonly #generations = new Map<string, number>();
  readonly #secret = randomBytes(32);

  constructor(private readonly context: SchemeContext) {}

  all(): Member[] {
    return [...this.#all.values()];
  }

  of({ key }: Channel): Member[] {
    return [...(this.#byChannel.get(key) ?? [])];
  }

  has({ key }: Channel): boolean {
    return this.#byChannel.has(key);
  }

  held({ key }: Channel, host: string): Member[] {
    return [...(this.#byHost.get(host) ?? [])].filter(({ channel }) => channel.key === key);
  }

  find(claim: Claim): Member | undefined {
    return this.#all.get(keyOf(claim));
  }

  /** A stranger's ticket costs no memory. It is good until a membership of that host ends, or the controller does. */
  ticketFor(claim: Claim): number {
    const seed = `${this.#generations.get(claim.host) ?? 0} ${keyOf(claim)}`;
    return this.find(claim)?.ticket ?? createHmac("sha256", this.#secret).update(seed).digest().readUIntBE(0, 6);
  }

  hasRoomFor(host: string): boolean {
    const { view, options } = this.context;
    const neighbours = [...view.hostsOn(view.host(host).switch).values()];
    const onSwitch = neighbours.reduce((sum, { name }) => sum + (this.#byHost.get(name)?.size ?? 0), 0);
    const own = this.#byHost.get(host)?.size ?? 0;
    return own < Math.min(MAX_PER_HOST, options.maxMembershipsPerHost) && onSwitch < SMALL_TABLE_SIZE;
  }

  add(claim: Claim): Member {
    const { host, channel } = claim;
    const member: Member = {
      ...claim,
      key: keyOf(claim),
      ticket: newTicket(),
      heardMs: this.context.clock.nowMs,
      checkedMs: undefined,
      agent: undefined,
      entry: this.#entryFor(claim),
    };
    this.#all.set(member.key, member);
    this.#byChannel.set(channel.key, (this.#byChannel.get(channel.key) ?? new Set<Member>()).add(member));
    this.#byHost.set(host, (this.#byHost.get(host) ?? new Set<Member>()).add(member));
    this.context.install(`member ${member.key}`, [member.entry]);
    this.context.replan(channel);
    return member;
  }

  delete(member: Member): void {
    const { key, host, channel } = member;
    this.#all.delete(key);
    const siblings = this.#byChannel.get(channel.key);
    siblings?.delete(member);
    if (siblings?.size === 0) this.#byChannel.delete(channel.key);
    this.#byHost.get(host)?.delete(member);
    this.#generations.set(host, (this.#generations.get(host) ?? 0) + 1);
    this.context.install(`member ${key}`, []);
    this.context.replan(channel);
  }

  /** A host that has moved is believed again only once the controller has checked a join from there. */
  followMoves(): void {
    for (const member of this.#all.values()) {
      if (member.entry.switch === this.context.view.host(member.host).switch) continue;
      member.checkedMs = undefined;
      member.entry = this.#entryFor(member);
      this.context.install(`member ${member.key}`, [member.entry]);
    }
  }

  /** The key of `bpm_member`, with which that of `bpm_refresh` begins. */
  matchFor({ host, mi, sender, credential }: Claim): TableEntry["match"] {
    return { host: this.context.view.host(host).ip, mi, sender: Number(sender), credential };
  }

  #entryFor(claim: Claim): Placement {
    const rule = entryRule({ table: "bpm_member", match: this.matchFor(claim), action: "bpm_admitted" });
    return { switch: this.context.view.host(claim.host).switch, rule };
  }
}
