import type { Ipv4 } from "../../common/addresses.js";
import { required } from "../../common/errors.js";
import type { Host, Link } from "../../topo/model.js";
import type { Membership } from "../membership/membership.js";
import type { PlanChange } from "../reconcile/plan-change.js";
import type { Planner, Scheme } from "../schemes/scheme.js";
import { type Audience, audienceOf, UNREACHABLE } from "./audience.js";
import type { Channel } from "./channel.js";
import type { Draft, DraftParts } from "./draft.js";
import { type ChannelRecord, ownerOf, type Service } from "./record.js";
import type { SchemeChoice } from "./scheme-choice.js";
import type { Sources } from "./sources.js";
import { buildTree, crosses, type Tree } from "./tree.js";

interface Touch {
  readonly channel: Channel;
  /** Without it, a channel whose tree is the same keeps its plan. */
  readonly forced: boolean;
  /** Its record, if nothing but a failed link has touched it. */
  readonly rerouted?: ChannelRecord;
}

export interface BookParts extends DraftParts {
  readonly membership: Membership;
  readonly sources: Sources;
  readonly choice: SchemeChoice;
}

/** Keeps a plan for every channel that has members, and plans again only those that an event has touched. */
export class ChannelBook {
  readonly #parts: BookParts;
  readonly #byGroup = new Map<Ipv4, Map<Ipv4, ChannelRecord>>();
  readonly #records = new Set<ChannelRecord>();
  readonly #dirtyGroups = new Set<Ipv4>();
  /** By key. */
  readonly #dirty = new Map<string, Touch>();
  /** Channels with a change that could not be made, and is to be tried again. */
  readonly #waiting = new Map<string, Touch>();
  /** What each channel had before this pass. */
  readonly #before = new Map<ChannelRecord, Service | undefined>();
  /** By signature: the trees that were turned down for the channel in hand. */
  readonly #turnedDown = new Map<string, Tree>();

  constructor(parts: BookParts) {
    this.#parts = parts;
  }

  get isDirty(): boolean {
    return this.#dirtyGroups.size + this.#dirty.size > 0;
  }

  records(): ChannelRecord[] {
    return [...this.#records];
  }

  recordOf({ source, group }: Pick<Channel, "source" | "group">): ChannelRecord | undefined {
    return this.#byGroup.get(group)?.get(source);
  }

  touchGroup(group: Ipv4): void {
    this.#dirtyGroups.add(group);
  }

  touch(channel: Channel, forced = false): void {
    this.#dirty.set(channel.key, { channel, forced: forced || this.#dirty.get(channel.key)?.forced === true });
  }

  touchAll(): void {
    for (const { channel } of this.records()) this.touch(channel);
  }

  /** After these links have failed. A tree that serves everyone and crossed none of them would be built the same. */
  touchCrossing(links: readonly Link[]): void {
    for (const record of this.records()) {
      const { channel, service } = record;
      if (!service || !this.#isSound(record, service)) this.touch(channel);
      else if (crosses(service.tree, links) && !this.#dirty.has(channel.key))
        this.#dirty.set(channel.key, { channel, forced: false, rerouted: record });
    }
  }

  /** The channels that would need nothing but another tree if these links failed. */
  soundAcross(links: readonly Link[]): ChannelRecord[] {
    return this.records().filter(
      (record) => record.service && this.#isSound(record, record.service) && crosses(record.service.tree, links),
    );
  }

  retryWaiting(): void {
    for (const { channel, forced } of this.#waiting.values()) this.touch(channel, forced);
  }

  /** `drafts` must have been made for the present paths. */
  planDirty(drafts?: ReadonlyMap<ChannelRecord, Draft>): void {
    const { membership, sources } = this.#parts;
    for (const group of this.#dirtyGroups) {
      const named = [...membership.namedSources(group)].flatMap((source) => sources.channel(source, group) ?? []);
      const served = [...(this.#byGroup.get(group)?.values() ?? [])].map(({ channel }) => channel);
      for (const channel of [...named, ...served, ...sources.ofGroup(group)]) this.touch(channel);
    }
    this.#dirtyGroups.clear();
    const dirty = [...this.#dirty.values()];
    this.#dirty.clear();
    for (const { channel, forced, rerouted } of dirty) {
      if (rerouted && this.#adopt(rerouted, drafts?.get(rerouted))) continue;
      this.#update(channel, forced || this.#waiting.get(channel.key)?.forced === true);
    }
  }

  /** Puts back the earlier plan of every channel whose new one could not be prepared. */
  retreat(): void {
    for (const [record, before] of this.#before) {
      if (!this.#parts.desired.isStuck(record.service?.plan.placements ?? [], before?.plan.placements ?? [])) continue;
      this.#serve(record, before);
      this.#waiting.set(record.channel.key, { channel: record.channel, forced: true });
    }
  }

  /** After the writes of a pass. */
  commit(): void {
    let freed = false;
    for (const [{ channel, service }, before] of this.#before) {
      if (service === before) continue;
      freed ||= !service;
      const state = service
        ? `${service.hosts.size} ${service.hosts.size === 1 ? "receiver" : "receivers"} under ${service.scheme.name}`
        : "no receivers";
      this.#parts.reporter.emit({ type: "channel", channel: channel.name, message: `${channel.name}: ${state}` });
    }
    this.#before.clear();
    // The entry at a source goes at once. What else makes room is followed by a retry when it has drained.
    if (freed) this.retryWaiting();
  }

  #isSound({ channel, unserved }: ChannelRecord, { tree }: Service): boolean {
    return (
      unserved.size === 0 && !this.#waiting.has(channel.key) && this.#parts.view.isControlled(tree.root.switch.name)
    );
  }

  /** False if the draft is out of date, or does not fit. */
  #adopt(record: ChannelRecord, draft: Draft | undefined): boolean {
    if (!draft || draft.replaces !== record.service) return false;
    const { scheme, plan } = draft.service;
    const { desired, planners, reporter } = this.#parts;
    if (!this.#plannerOf(scheme).stillHolds?.(plan) || desired.objection(draft.change.added, false)) return false;
    this.#serve(record, draft.service, draft.change);
    for (const planner of planners.values()) planner.planned?.(record.channel, []);
    reporter.count("work", "preparedRepairs");
    return true;
  }

  #update(channel: Channel, forced: boolean): void {
    const { view, membership, sources, choice } = this.#parts;
    const { key, source, group } = channel;
    const scheme = choice.of(key);
    const planner = this.#plannerOf(scheme);
    // An any-source member is served only the sources that are known to send, or that someone has named.
    const exists = sources.isKnown(channel) || membership.namedSources(group).has(source);
    const members = [
      ...(exists ? membership.hostsWanting(source, group) : []),
      ...(planner.extraMembers?.(channel) ?? []),
    ];
    const record = this.recordOf(channel) ?? { channel, service: undefined, unserved: new Map() };
    record.channel = sources.channel(source, group) ?? channel;
    const planners = [...this.#parts.planners.values()];
    const objectionTo = (host: string): string | undefined =>
      planners.reduce((cause, other) => other.veto?.(channel, host) ?? cause, planner.objection?.(channel, host));
    const audience = audienceOf(channel, members, scheme, objectionTo, view);
    if (this.#admit(record, scheme, audience, forced)) this.#waiting.delete(key);
    else this.#waiting.set(key, { channel, forced });
    for (const other of this.#parts.planners.values())
      other.planned?.(channel, other === planner ? [...this.#turnedDown.values()] : []);
    this.#turnedDown.clear();
    this.#noteUnserved(record, audience.unserved);
    this.#file(record);
  }

  /** Only a channel with members is kept. */
  #file(record: ChannelRecord): void {
    const { source, group } = record.channel;
    const siblings = this.#byGroup.get(group) ?? new Map<Ipv4, ChannelRecord>();
    if (record.service || record.unserved.size > 0) {
      siblings.set(source, record);
      this.#records.add(record);
    } else {
      siblings.delete(source);
      this.#records.delete(record);
    }
    if (siblings.size > 0) this.#byGroup.set(group, siblings);
    else this.#byGroup.delete(group);
  }

  /** Serves all who can be reached, or else those who were served and each newcomer that fits. False if not all. */
  #admit(record: ChannelRecord, scheme: Scheme, audience: Audience, forced: boolean): boolean {
    const { reachable, unserved } = audience;
    const isServed = ({ name }: Host): boolean => record.service?.hosts.has(name) === true;
    const newcomers = reachable.filter((host) => !isServed(host));
    const cause = this.#attempt(record, scheme, audience, reachable, forced, newcomers.length > 0);
    if (!cause) return true;
    const admitted = reachable.filter(isServed);
    const blocker = newcomers.length > 0 ? this.#attempt(record, scheme, audience, admitted, forced, false) : cause;
    if (blocker) this.#parts.reporter.problem(`the tree of ${record.channel.name} cannot be changed yet: ${blocker}`);
    for (const host of newcomers) {
      const refusal = blocker ?? this.#attempt(record, scheme, audience, [...admitted, host], false, true);
      if (refusal) unserved.set(host.name, refusal);
      else admitted.push(host);
    }
    return false;
  }

  /** Returns the cause if these hosts cannot be served. */
  #attempt(
    record: ChannelRecord,
    scheme: Scheme,
    { routing }: Audience,
    hosts: readonly Host[],
    forced: boolean,
    isJoin: boolean,
  ): string | undefined {
    const { view, desired, reporter } = this.#parts;
    const { channel, service } = record;
    if (hosts.length === 0) return void this.#serve(record, undefined);
    const tree = buildTree(view, routing, view.host(channel.sourceHost), hosts);
    const sameHosts = hosts.every(({ name }) => service?.hosts.has(name));
    if (!forced && sameHosts && service?.scheme === scheme && service.tree.signature === tree.signature)
      return undefined;
    reporter.count("work", "plans");
    const plan = this.#plannerOf(scheme).plan(channel, tree);
    if (typeof plan === "string") {
      this.#turnedDown.set(tree.signature, tree);
      return plan;
    }
    const objection = desired.objection(plan.placements, isJoin);
    if (!objection) this.#serve(record, { scheme, hosts: new Set(hosts.map(({ name }) => name)), tree, plan });
    return objection;
  }

  #serve(record: ChannelRecord, service: Service | undefined, change?: PlanChange): void {
    const { channel, service: old } = record;
    if (service === old) return;
    if (!this.#before.has(record)) this.#before.set(record, old);
    record.service = service;
    if (change) this.#parts.desired.apply(change);
    else this.#parts.desired.set(ownerOf(channel), service?.plan.placements ?? []);
    if (old && old.scheme !== service?.scheme) this.#plannerOf(old.scheme).planChanged?.(channel, undefined);
    if (service) this.#plannerOf(service.scheme).planChanged?.(channel, service.plan);
  }

  #noteUnserved(record: ChannelRecord, unserved: ReadonlyMap<string, string>): void {
    const { reporter } = this.#parts;
    const channel = record.channel.name;
    for (const [host, cause] of unserved) {
      if (cause === UNREACHABLE || record.unserved.get(host) === cause) continue;
      // That a learned source stops at its island's border is no fault: island multicast is built on it.
      if (!record.channel.isDeclared && cause.includes("legacy switch")) continue;
      reporter.count("work", "refusals");
      reporter.emitOnce({ type: "refused", channel, host, message: `${host} cannot join ${channel}: ${cause}` });
    }
    record.unserved = unserved;
  }

  #plannerOf(scheme: Scheme): Planner {
    return required(this.#parts.planners.get(scheme), scheme.name);
  }
}
