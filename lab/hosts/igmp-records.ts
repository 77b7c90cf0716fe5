import type { Ipv4 } from "../../common/addresses.js";
import type { GroupRecord } from "../../p4/wire/igmp.js";
import { HOST_MTU } from "./host.js";

/** After the IP header with Router Alert, and the report's own header. */
const REPORT_WORDS = (HOST_MTU - 24 - 8) / 4;
const RECORD_HEADER_WORDS = 2;
const MAX_SOURCES = REPORT_WORDS - RECORD_HEADER_WORDS;

/** What a host wants of a group. With `anySource` that is RFC 3376's EXCLUDE {}, and otherwise INCLUDE `sources`. */
export interface SourceFilter {
  anySource: boolean;
  readonly sources: Set<Ipv4>;
}

export function wantsAnything({ anySource, sources }: SourceFilter): boolean {
  return anySource || sources.size > 0;
}

export function wantsSource({ anySource, sources }: SourceFilter, source: Ipv4): boolean {
  return anySource || sources.has(source);
}

export function modeChangeRecord(group: Ipv4, { anySource, sources }: SourceFilter): GroupRecord {
  return anySource ? { type: "to-exclude", group, sources: [] } : { type: "to-include", group, sources: [...sources] };
}

export function sourceChangeRecords(group: Ipv4, filter: SourceFilter, changed: readonly Ipv4[]): GroupRecord[] {
  const records: GroupRecord[] = [
    { type: "allow", group, sources: changed.filter((source) => wantsSource(filter, source)) },
    { type: "block", group, sources: changed.filter((source) => !wantsSource(filter, source)) },
  ];
  return records.filter(({ sources }) => sources.length > 0);
}

/** The answer to a query about these sources, or about the whole group if there are none (RFC 3376, section 5.2). */
export function currentStateRecords(group: Ipv4, filter: SourceFilter, asked: readonly Ipv4[] = []): GroupRecord[] {
  if (filter.anySource && asked.length === 0) return [{ type: "is-exclude", group, sources: [] }];
  const sources = asked.length === 0 ? [...filter.sources] : asked.filter((source) => wantsSource(filter, source));
  return sources.length === 0 ? [] : [{ type: "is-include", group, sources }];
}

/** Spreads records over reports that fit the MTU, and splits those that are too long (section 4.2.16). */
export function packRecords(records: readonly GroupRecord[]): GroupRecord[][] {
  const reports: GroupRecord[][] = [];
  let freeWords = 0;
  for (const record of records) {
    for (let start = 0; start === 0 || start < record.sources.length; start += MAX_SOURCES) {
      const sources = record.sources.slice(start, start + MAX_SOURCES);
      const words = RECORD_HEADER_WORDS + sources.length;
      if (words > freeWords) {
        reports.push([]);
        freeWords = REPORT_WORDS;
      }
      reports.at(-1)?.push({ ...record, sources });
      freeWords -= words;
    }
  }
  return reports;
}
