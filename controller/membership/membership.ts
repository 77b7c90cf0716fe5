import { Subject } from "rxjs";
import type { Ipv4 } from "../../common/addresses.js";
import type { GroupRecord } from "../../p4/wire/igmp.js";
import { applyRecord, type Interest, wants, wantsTheSame, weightOf, withoutStale } from "./interest.js";

type ByReporter = Map<Ipv4, Interest>;

/** Who wants what, by group, by host, and by the address that reported it behind that host's port. */
export class Membership {
  /** The groups in which someone's wishes have changed. */
  readonly changes$ = new Subject<Ipv4>();
  readonly #groups = new Map<Ipv4, Map<string, ByReporter>>();
  readonly #weights = new Map<string, number>();

  constructor(readonly limitPerHost: number) {}

  /** False, with nothing changed, if that would take the host past its limit. */
  apply(host: string, reporter: Ipv4, record: GroupRecord, nowMs: number): boolean {
    const old = this.#groups.get(record.group)?.get(host)?.get(reporter);
    const interest = applyRecord(old, record, nowMs);
    const growth = weightOf(interest) - weightOf(old);
    if (growth > 0 && (this.#weights.get(host) ?? 0) + growth > this.limitPerHost) return false;
    this.#set(record.group, host, reporter, interest);
    return true;
  }

  /** Ends what was last reported before the time that `cutoffOf` gives for its host. */
  expire(cutoffOf: (host: string) => number): void {
    for (const [group, hosts] of this.#groups) {
      for (const [host, reporters] of hosts) {
        for (const reporter of reporters.keys()) this.expireOne(group, host, reporter, cutoffOf(host));
      }
    }
  }

  expireOne(group: Ipv4, host: string, reporter: Ipv4, heardBeforeMs: number): void {
    const old = this.#groups.get(group)?.get(host)?.get(reporter);
    const interest = old && withoutStale(old, heardBeforeMs);
    if (interest !== old) this.#set(group, host, reporter, interest);
  }

  reporters(group: Ipv4, host: string): Ipv4[] {
    return [...(this.#groups.get(group)?.get(host)?.keys() ?? [])];
  }

  hostWants(host: string, source: Ipv4, group: Ipv4): boolean {
    for (const interest of this.#groups.get(group)?.get(host)?.values() ?? []) if (wants(interest, source)) return true;
    return false;
  }

  hostsWanting(source: Ipv4, group: Ipv4): string[] {
    return [...(this.#groups.get(group)?.keys() ?? [])].filter((host) => this.hostWants(host, source, group));
  }

  /** The sources that members have asked for by address. */
  namedSources(group: Ipv4): Set<Ipv4> {
    const named = new Set<Ipv4>();
    for (const reporters of this.#groups.get(group)?.values() ?? []) {
      for (const { excludes, sources } of reporters.values())
        if (!excludes) for (const source of sources.keys()) named.add(source);
    }
    return named;
  }

  #set(group: Ipv4, host: string, reporter: Ipv4, interest: Interest | undefined): void {
    const hosts = this.#groups.get(group) ?? new Map<string, ByReporter>();
    const reporters: ByReporter = hosts.get(host) ?? new Map();
    const old = reporters.get(reporter);
    this.#weights.set(host, (this.#weights.get(host) ?? 0) + weightOf(interest) - weightOf(old));
    if (interest) reporters.set(reporter, interest);
    else reporters.delete(reporter);
    if (reporters.size > 0) hosts.set(host, reporters);
    else hosts.delete(host);
    if (hosts.size > 0) this.#groups.set(group, hosts);
    else this.#groups.delete(group);
    if (!wantsTheSame(old, interest)) this.changes$.next(group);
  }
}
