import type { Channel } from "../../channels/channel.js";
import { entryRule, type Placement } from "../../reconcile/rule.js";
import type { SchemeContext } from "../scheme.js";
import { readTraffic } from "./counters.js";
import { distance, nearest } from "./distance.js";
import { type Member, type Members, SMALL_TABLE_SIZE } from "./members.js";
import type { Position } from "./position.js";

/**
 * For this many refresh intervals an LBR answers for a member. It cannot tell a refresh from a replay, so the
 * controller then checks one again.
 */
const LEASE_INTERVALS = 20;

/** What the LBRs answer, and the entries that lead each host's requests to the nearest one. */
export class LbrTables {
  #lbrs: readonly string[] = [];
  /** By switch. */
  readonly #nearest = new Map<string, string>();
  readonly #delegated = new Map<Member, { readonly entry: Placement; packets: number }>();
  readonly #mapped = new Set<string>();
  #queries = new Map<string, number>();

  constructor(
    private readonly context: SchemeContext,
    private readonly members: Members,
    private readonly positionOf: (member: Member) => Position,
  ) {}

  lbrOf(member: Member): string | undefined {
    return this.#delegated.get(member)?.entry.switch;
  }

  /** After an election, and after paths have changed. */
  use(lbrs: readonly string[]): void {
    if (lbrs.length + this.#lbrs.length === 0) return;
    const { view } = this.context;
    this.#lbrs = lbrs;
    this.#nearest.clear();
    const relays = view.topology.switches.flatMap(({ name, legacy }) => {
      const lbr = legacy ? undefined : nearest(lbrs, (candidate) => distance(view.routing, name, candidate));
      if (!lbr) return [];
      this.#nearest.set(name, lbr);
      const relay = { table: "bpm_nearest", action: "bpm_relay", params: { lbr: view.switch(lbr).loopback } };
      return [...view.hostsOn(name).values()].map(({ port, ip }) => ({
        switch: name,
        rule: entryRule({ ...relay, match: { port, host: ip } }),
      }));
    });
    this.context.install("nearest", relays);
    for (const member of this.members.all()) this.update(member);
  }

  /** After anything about a member has changed, its end included. */
  update(member: Member): void {
    const before = this.#delegated.get(member);
    const entry = this.#refreshEntry(member);
    if (entry || before) this.context.install(`refresh ${member.key}`, entry ? [entry] : []);
    const isSame = entry?.switch === before?.entry.switch && entry?.rule.key === before?.entry.rule.key;
    if (entry) this.#delegated.set(member, { entry, packets: isSame ? (before?.packets ?? 0) : 0 });
    else this.#delegated.delete(member);
    // The LBR that it had may have heard refreshes which nobody will read now.
    if (before && entry && !isSame) member.heardMs = this.context.clock.nowMs;
    this.#updateMapping(member.channel, member.mi);
  }

  /** Notes who has refreshed at an LBR, and ends the leases that are over. Returns how many requests were answered. */
  async poll(): Promise<number> {
    const { context } = this;
    const queries = new Map<string, number>();
    const answered = await Promise.all(
      this.#lbrs.map(async (lbr) => {
        const [refreshes, mappings] = await Promise.all(
          ["bpm_refresh", "bpm_mapping"].map((table) => readTraffic(context, lbr, table)),
        );
        const total = [...(mappings?.values() ?? [])].reduce((sum, { packets }) => sum + packets, 0);
        queries.set(lbr, total);
        let count = Math.max(0, total - (this.#queries.get(lbr) ?? 0));
        for (const [member, delegation] of this.#delegated) {
          if (delegation.entry.switch !== lbr) continue;
          const packets = refreshes?.get(delegation.entry.rule.key)?.packets ?? delegation.packets;
          if (!refreshes || packets !== delegation.packets) member.heardMs = context.clock.nowMs;
          count += Math.max(0, packets - delegation.packets);
          delegation.packets = packets;
        }
        return count;
      }),
    );
    this.#queries = queries;
    for (const member of this.#delegated.keys()) if (!this.#hasLease(member)) this.update(member);
    return answered.reduce((sum, count) => sum + count, 0);
  }

  #hasLease({ checkedMs }: Member): boolean {
    const { clock, options } = this.context;
    return checkedMs !== undefined && clock.nowMs - checkedMs < LEASE_INTERVALS * options.refreshInterval;
  }

  #refreshEntry(member: Member): Placement | undefined {
    const lbr = this.#nearest.get(member.entry.switch);
    const hasRoom = this.#delegated.has(member) || this.#delegated.size < SMALL_TABLE_SIZE;
    if (!lbr || !hasRoom || this.members.find(member) !== member || !this.#hasLease(member)) return undefined;
    const { status, timerMs: timer, ...routers } = this.positionOf(member);
    if (status !== "ok") return undefined;
    const match = { ...this.members.matchFor(member), ticket: member.ticket };
    return {
      switch: lbr,
      rule: entryRule({ table: "bpm_refresh", match, action: "bpm_confirm", params: { timer, ...routers } }),
    };
  }

  #updateMapping(channel: Channel, mi: number): void {
    const { key, source, group } = channel;
    const wasMapped = this.#mapped.delete(key);
    const isWanted = this.#lbrs.length > 0 && this.#mapped.size < SMALL_TABLE_SIZE && this.members.has(channel);
    if (!isWanted && !wasMapped) return;
    if (isWanted) this.#mapped.add(key);
    const rule = entryRule({ table: "bpm_mapping", match: { source, group }, action: "bpm_tell", params: { mi } });
    this.context.install(`mapping ${key}`, isWanted ? this.#lbrs.map((lbr) => ({ switch: lbr, rule })) : []);
  }
}
