import type { Ipv4 } from "../../../common/addresses.js";
import type { Body, MessageType } from "../../../p4/wire/island.js";
import { every } from "../../runtime/clock.js";
import { type AgentOptions, type MessageCounts, Messenger, type Sender } from "../messenger.js";
import { RecentMap } from "../recent-map.js";
import { ISLAND_RANGES, NOISE_MS } from "../settings.js";
import { mendTree } from "./mend.js";
import { primTree } from "./prim.js";
import { type Entry, Roster } from "./roster.js";
import { costOf, type Survey, type Tree } from "./tree.js";

/** Its work grows with the square of this. Larger sessions are what DIM is for. */
const MAX_CIM_MEMBERS = 1024;
/** For the whole session, so each member gets a list less often as the session grows. */
const PING_LISTS_PER_BEAT = 4;
/** Changes that come together are mended together. */
const MEND_DELAY_BEATS = 0.02;
const LAST_VERSION = 2 ** 48 - 1;

export interface CimServerStatus {
  readonly version: number;
  /** The round trips between islands, summed. Infinity until each is measured. */
  readonly costMs: number;
  /** How many of the trees that it computed were better by the threshold, and how many were not. */
  readonly adopted: number;
  readonly rejected: number;
  readonly members: readonly { address: Ipv4; id: number; island: Ipv4; parent?: Ipv4 }[];
  readonly counts: MessageCounts;
}

/** Computes a session's tree. It carries no data, and stores nothing that the members do not report again. */
export class CimServer {
  private readonly messenger: Messenger;
  private readonly roster: Roster;
  private tree = new Map<Ipv4, Ipv4 | undefined>();
  private version = 0;
  private readonly verdicts = { adopted: 0, rejected: 0 };
  /** Those who have asked to leave, and whether they still wait for the reply. */
  private readonly leavers = new RecentMap<Ipv4, { incarnation: number; isWaiting: boolean }>(MAX_CIM_MEMBERS);
  /** At first it only listens, so that a session which is already running keeps its tree. */
  private isLearning = true;
  private isMendDue = false;

  /** The transport's port is the one after the members'. */
  constructor(options: AgentOptions) {
    const messenger = new Messenger(options);
    const { clock, timing } = messenger;
    this.messenger = messenger;
    this.roster = new Roster(messenger);
    messenger.on("joinSession", ({ mates }, sender) => this.joined(mates, sender));
    messenger.on("report", (report, sender) => this.reported(report, sender));
    messenger.on("rejoinSession", (rejoin, { from }) => this.rejoined(rejoin, from));
    messenger.on("leaveSession", (_leave, sender) => this.left(sender));
    clock.after(timing.silenceMs, () => {
      this.isLearning = false;
      this.mend();
      every(clock, timing.heartbeat, () => this.sendPingLists());
      every(clock, timing.heartbeat / 4, () => this.dropSilent());
      every(clock, timing.rebuildInterval, () => this.rebuild());
    });
  }

  status(): CimServerStatus {
    const survey = this.survey();
    const members = [...this.roster.entries.values()].map(({ address, id }) => {
      return { address, id, island: survey.islandOf(address), parent: this.tree.get(address) };
    });
    const counts = { ...this.messenger.counts };
    return { version: this.version, costMs: costOf(this.tree, survey), ...this.verdicts, members, counts };
  }

  stop(): void {
    this.messenger.close();
  }

  private joined(mates: readonly Ipv4[], sender: Sender): void {
    const entry = this.hear(sender, 0, mates);
    if (entry) this.tellPlace(entry);
  }

  private reported(report: Body<"report">, sender: Sender): void {
    const entry = this.hear(sender, report.id, report.mates);
    if (!entry) return;
    const { address, place } = entry;
    this.version = Math.max(this.version, report.version);
    this.roster.note(address, report.roundTrips);
    entry.knowsId = report.id === entry.id;
    const isCurrent = report.version === place?.version && report.parent === place.parent;
    entry.isInPlace = isCurrent && report.isGrafted;
    if (!place) this.tree.set(address, report.parent);
    else if (report.version < place.version) this.tellPlace(entry);
    else if (!isCurrent) {
      // It obeys a version of an earlier server, and must be given a higher one.
      entry.place = undefined;
      this.mendSoon();
    }
    this.answerLeavers();
  }

  private rejoined({ parent, refusedAt }: Body<"rejoinSession">, from: Ipv4): void {
    const target = this.roster.entries.get(parent);
    if (!target || this.tree.get(from) !== parent) return;
    // A parent that is full below its limit has merely not had its own New Parent yet.
    if (refusedAt >= target.degree) return;
    if (refusedAt > 0) target.degree = Math.max(refusedAt, ISLAND_RANGES.degree[0]);
    else this.roster.markBroken(from, parent);
    this.mendSoon();
  }

  private left({ from, incarnation }: Sender): void {
    this.leavers.set(from, { incarnation, isWaiting: true });
    if (this.roster.entries.get(from)?.incarnation === incarnation) {
      this.roster.remove(from);
      this.mendSoon();
    }
    this.answerLeavers();
  }

  private answerLeavers(): void {
    const waiting = [...this.leavers].filter(([, { isWaiting }]) => isWaiting);
    if (waiting.length === 0 || this.isMendDue || this.isLearning) return;
    if ([...this.roster.entries.values()].some(({ isInPlace }) => !isInPlace)) return;
    for (const [address, leaver] of waiting) {
      leaver.isWaiting = false;
      this.tell(address, "leaveSessionReply", {});
    }
  }

  private hear({ from, incarnation }: Sender, id: number, mates: readonly Ipv4[]): Entry | undefined {
    const { roster } = this;
    if (this.leavers.get(from)?.incarnation === incarnation) return undefined;
    let entry = roster.entries.get(from);
    if (!entry && roster.entries.size >= MAX_CIM_MEMBERS) return undefined;
    if (entry?.incarnation !== incarnation || entry.mates.join() !== mates.join()) this.mendSoon();
    if (entry?.incarnation !== incarnation) entry = roster.add(from, incarnation, id);
    entry.heardAt = this.messenger.clock.now();
    entry.mates = mates;
    return entry;
  }

  private dropSilent(): void {
    for (const { address, heardAt } of this.roster.entries.values()) {
      if (!this.messenger.isSilent(heardAt)) continue;
      this.roster.remove(address);
      this.mendSoon();
    }
  }

  private sendPingLists(): void {
    const survey = this.survey();
    for (let left = Math.min(PING_LISTS_PER_BEAT, survey.members.length); left > 0; left--) {
      const { to, hosts } = this.roster.nextPingList(survey);
      if (hosts.length > 0) this.tell(to, "pingList", { hosts });
    }
  }

  private mendSoon(): void {
    if (this.isMendDue || this.isLearning) return;
    this.isMendDue = true;
    this.messenger.clock.after(this.messenger.beats(MEND_DELAY_BEATS), () => this.mend());
  }

  private mend(): void {
    this.isMendDue = false;
    this.publish(mendTree(this.tree, this.survey()));
    this.answerLeavers();
  }

  private rebuild(): void {
    const survey = this.survey();
    const proposal = this.isMendDue ? undefined : primTree(survey);
    if (!proposal) return;
    const [now, then] = [costOf(this.tree, survey), costOf(proposal, survey)];
    const isBetter = Number.isFinite(now) && now - then > Math.max(now * this.messenger.timing.threshold, NOISE_MS);
    this.verdicts[isBetter ? "adopted" : "rejected"]++;
    if (isBetter) this.publish(proposal);
  }

  /** Tells those whose parent or children change, parents first, under a new version. */
  private publish(tree: Tree): void {
    this.tree = new Map(tree);
    const version = Math.min(this.version + 1, LAST_VERSION);
    const childrenOf = new Map<Ipv4 | undefined, Ipv4[]>();
    for (const [child, parent] of tree) childrenOf.set(parent, [...(childrenOf.get(parent) ?? []), child]);
    for (const [address, parent] of tree) {
      const entry = this.roster.entries.get(address) as Entry;
      const children = (childrenOf.get(address) ?? []).sort((a, b) => a - b);
      if (entry.place && entry.place.parent === parent && entry.place.children.join() === children.join()) continue;
      this.version = version;
      entry.place = { version, degree: this.messenger.timing.degree, parent, children };
      entry.isInPlace = false;
      this.tellPlace(entry);
    }
  }

  private tellPlace({ address, id, knowsId, place }: Entry): void {
    if (place && knowsId) this.tell(address, "newParent", place);
    else if (place) this.tell(address, "joinSessionReply", { id, ...place });
  }

  private survey(): Survey {
    const isRoot = ([member, parent]: [Ipv4, Ipv4 | undefined]): boolean =>
      parent === undefined && this.roster.entries.has(member);
    return this.roster.survey([...this.tree].find(isRoot)?.[0]);
  }

  private tell<T extends MessageType>(member: Ipv4, type: T, body: Body<T>): void {
    this.messenger.send(member, type, body, this.messenger.port - 1);
  }
}
