import type { Ipv4 } from "../../common/addresses.js";
import type { GroupRecord } from "../../p4/wire/igmp.js";

/**
 * What one machine wants of one group. Version 3 hosts do not suppress each other's reports, so each one's own state
 * is tracked (RFC 3376, appendix A.2), and a leave takes effect at once.
 */
export interface Interest {
  /** If so, it wants every source but the listed ones. */
  readonly excludes: boolean;
  /** Each with the time of its last report. An included source expires by itself; an excluded one with the whole. */
  readonly sources: ReadonlyMap<Ipv4, number>;
  readonly heardMs: number;
}

export function wants(interest: Interest, source: Ipv4): boolean {
  return interest.excludes !== interest.sources.has(source);
}

/** Undefined once it wants nothing. */
export function applyRecord(old: Interest | undefined, record: GroupRecord, nowMs: number): Interest | undefined {
  const { type } = record;
  const states = type !== "allow" && type !== "block";
  const excludes = states ? type.endsWith("exclude") : (old?.excludes ?? false);
  // A long include list is reported in several records, so `is-include` only ever adds.
  const continues = !states || (type === "is-include" && !old?.excludes);
  const sources = new Map(continues ? old?.sources : undefined);
  const removes = type === (excludes ? "allow" : "block");
  for (const source of record.sources) {
    if (removes) sources.delete(source);
    else sources.set(source, nowMs);
  }
  return excludes || sources.size > 0 ? { excludes, sources, heardMs: nowMs } : undefined;
}

/** The same object if nothing in it is too old. */
export function withoutStale(interest: Interest, heardBeforeMs: number): Interest | undefined {
  if (interest.heardMs < heardBeforeMs) return undefined;
  if (interest.excludes || [...interest.sources.values()].every((ms) => ms >= heardBeforeMs)) return interest;
  const sources = new Map([...interest.sources].filter(([, ms]) => ms >= heardBeforeMs));
  return sources.size > 0 ? { ...interest, sources } : undefined;
}

export function wantsTheSame(a: Interest | undefined, b: Interest | undefined): boolean {
  if (!a || !b) return a === b;
  return (
    a.excludes === b.excludes &&
    a.sources.size === b.sources.size &&
    [...a.sources.keys()].every((source) => b.sources.has(source))
  );
}

/** What it counts for against a host's limit. */
export function weightOf(interest: Interest | undefined): number {
  return interest ? Math.max(1, interest.sources.size) : 0;
}
