import { Subject } from "rxjs";
import type { Ipv4 } from "../../common/addresses.js";
import type { TableEntry, Traffic } from "../../p4/runtime/entities.js";
import type { Host } from "../../topo/model.js";
import type { Clock } from "../clock.js";
import type { ChannelConfig, NetworkConfig } from "../config.js";
import type { Reporter } from "../events.js";
import { softStateLifeMs } from "../membership/querier.js";
import type { NetworkView } from "../view/network-view.js";
import { type Channel, channelKey, channelOf } from "./channel.js";

interface Learned {
  readonly channel: Channel;
  seenMs: number;
  packets: number;
}

/** Who sends to which group: the channels of the file, and those learned from their first packet. */
export class Sources {
  /** Channels that have been learned or forgotten. */
  readonly changes$ = new Subject<Channel>();
  readonly #byGroup = new Map<Ipv4, Map<Ipv4, Channel>>();
  readonly #learned = new Map<string, Learned>();
  readonly #learnedCounts = new Map<string, number>();

  constructor(
    private readonly config: NetworkConfig,
    private readonly view: NetworkView,
    private readonly clock: Clock,
    private readonly reporter: Reporter,
  ) {
    for (const channel of config.channels) this.declare(channel);
  }

  /** A declared channel has a name, and is never forgotten. */
  declare({ name, source, group }: ChannelConfig): void {
    const channel = channelOf(this.view.host(source), group, name);
    if (this.#learned.has(channel.key)) this.#forget(channel);
    this.#add(channel);
    this.changes$.next(channel);
  }

  all(): Channel[] {
    return [...this.#byGroup.values()].flatMap((channels) => [...channels.values()]);
  }

  ofGroup(group: Ipv4): Iterable<Channel> {
    return this.#byGroup.get(group)?.values() ?? [];
  }

  isKnown({ source, group }: Channel): boolean {
    return this.#byGroup.get(group)?.has(source) ?? false;
  }

  /** Known or not. Undefined if no host has that address. */
  channel(source: Ipv4, group: Ipv4): Channel | undefined {
    const host = this.view.hostWithIp(source);
    return this.#byGroup.get(group)?.get(source) ?? (host && channelOf(host, group));
  }

  learn(host: Host, group: Ipv4): void {
    const learned = this.#learned.get(channelKey(host.ip, group));
    if (learned) learned.seenMs = this.clock.nowMs;
    if (this.#byGroup.get(group)?.has(host.ip)) return;
    const count = this.#learnedCounts.get(host.name) ?? 0;
    if (count >= this.config.options.maxMembershipsPerHost) {
      this.reporter.problem(`${host.name} sends to more groups than maxMembershipsPerHost; the rest are not learned`);
      return;
    }
    const channel = channelOf(host, group);
    this.#learnedCounts.set(host.name, count + 1);
    this.#learned.set(channel.key, { channel, seenMs: this.clock.nowMs, packets: 0 });
    this.#add(channel);
    this.changes$.next(channel);
  }

  /** A source that has an entry sends no packet-in, so a new controller finds it by that entry. */
  adopt(entries: readonly TableEntry[]): void {
    for (const { action, match } of entries) {
      const host = action === "originate" ? this.view.hostWithIp(Number(match.source)) : undefined;
      if (host) this.learn(host, Number(match.group));
    }
  }

  /** Forgets the sources that have fallen silent. `countersOf` gives undefined for a switch that cannot be read. */
  async age(countersOf: (switchName: string) => Promise<(TableEntry & Traffic)[] | undefined>): Promise<void> {
    const switchOf = ({ channel }: Learned): string => this.view.host(channel.sourceHost).switch;
    const readable = new Set<string>();
    for (const name of new Set([...this.#learned.values()].map(switchOf))) {
      const counters = await countersOf(name);
      if (counters) readable.add(name);
      for (const { match, packets } of counters ?? []) {
        const learned = this.#learned.get(channelKey(Number(match.source), Number(match.group)));
        if (!learned || switchOf(learned) !== name || learned.packets === packets) continue;
        learned.packets = packets;
        learned.seenMs = this.clock.nowMs;
      }
    }
    const silentBeforeMs = this.clock.nowMs - softStateLifeMs(this.config.options);
    for (const learned of this.#learned.values()) {
      if (learned.seenMs < silentBeforeMs && readable.has(switchOf(learned))) this.#forget(learned.channel);
    }
  }

  #add(channel: Channel): void {
    this.#byGroup.set(channel.group, (this.#byGroup.get(channel.group) ?? new Map()).set(channel.source, channel));
  }

  #forget(channel: Channel): void {
    const siblings = this.#byGroup.get(channel.group);
    siblings?.delete(channel.source);
    if (siblings?.size === 0) this.#byGroup.delete(channel.group);
    this.#learned.delete(channel.key);
    this.#learnedCounts.set(channel.sourceHost, (this.#learnedCounts.get(channel.sourceHost) ?? 1) - 1);
    this.changes$.next(channel);
  }
}
