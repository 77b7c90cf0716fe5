// One structure serves every match kind: entries that share a mask share a hash table (tuple space search).
import type { Match } from "./match.js";
import type { Meter } from "./meter.js";
import { compareWords, type Words } from "./words.js";

/** Mutable, so that a member of an action profile can change under the entries that share it. */
export interface ActionCall {
  action: number;
  data: Words;
}

export class Entry {
  readonly match: Match;
  call: ActionCall;
  /** Set where a selector chooses among calls. */
  choices: readonly ActionCall[] | undefined = undefined;
  meter: Meter | undefined = undefined;
  packets = 0;
  bytes = 0;
  /** Kept only in tables that support idle timeouts. */
  hitAtMs = 0;
  /** Of entries with equal rank, the oldest wins. */
  sequence = 0;
  /** The next entry in its hash bucket, in the order in which they win. */
  next: Entry | undefined = undefined;

  constructor(match: Match, call: ActionCall) {
    this.match = match;
    this.call = call;
  }
}

function beats(entry: Entry, other: Entry): boolean {
  const lead = entry.match.rank - other.match.rank;
  return lead > 0 || (lead === 0 && entry.sequence < other.sequence);
}

class MaskGroup {
  readonly buckets = new Map<number, Entry>();
  /** No entry ranks higher. */
  topRank = Number.NEGATIVE_INFINITY;
  /** Set while there is one bucket, which spares hashing the key: Bloom filters give each entry its own mask. */
  private onlyBucket: Entry | undefined = undefined;
  private readonly mask: Words;
  /** The words in which the mask is not zero. */
  private readonly places: readonly number[];

  constructor(mask: Words) {
    this.mask = mask;
    this.places = [...mask.keys()].filter((place) => mask[place] !== 0);
  }

  hash(key: ArrayLike<number>): number {
    const { places, mask } = this;
    let hash = 0;
    for (let at = 0; at < places.length; at++) {
      const place = places[at] as number;
      hash = Math.imul(hash ^ ((key[place] as number) & (mask[place] as number)), 0x9e37_79b1);
      hash ^= hash >>> 15;
    }
    return hash >> 1;
  }

  setBucket(hash: number, first: Entry | undefined): void {
    if (first) this.buckets.set(hash, first);
    else this.buckets.delete(hash);
    this.onlyBucket = this.buckets.size === 1 ? this.buckets.values().next().value : undefined;
  }

  lookup(key: Int32Array): Entry | undefined {
    let entry = this.onlyBucket ?? this.buckets.get(this.hash(key));
    while (entry !== undefined && !this.accepts(entry.match, key)) entry = entry.next;
    return entry;
  }

  private accepts({ value, ranges }: Match, key: Int32Array): boolean {
    const { places, mask } = this;
    for (let at = 0; at < places.length; at++) {
      const place = places[at] as number;
      if (((key[place] as number) & (mask[place] as number)) !== value[place]) return false;
    }
    for (let at = 0; at < ranges.length; at++) {
      const { start, low, high } = ranges[at] as Match["ranges"][number];
      if (compareWords(key, start, low) < 0 || compareWords(key, start, high) > 0) return false;
    }
    return true;
  }
}

function sameMatch(a: Match, b: Match): boolean {
  const spell = (match: Match): string => match.ranges.map(({ start, low, high }) => [start, low, high]).join(";");
  return a.rank === b.rank && compareWords(a.value, 0, b.value) === 0 && spell(a) === spell(b);
}

export class Table {
  /** Holds the default action, and has no match of its own. */
  readonly miss: Entry;
  /** In the order of insertion. */
  readonly entries = new Set<Entry>();
  /** The same as `entries.size === 0`, and quicker for the generated code to read. */
  empty = true;
  /** Set only while one packet is traced. */
  onHit: ((entry: Entry) => void) | undefined = undefined;
  private readonly groups = new Map<string, MaskGroup>();
  /** By falling top rank. Undefined after a change, until the next packet. */
  private searchOrder: MaskGroup[] | undefined = undefined;
  private inserted = 0;

  constructor(defaultCall: ActionCall) {
    this.miss = new Entry({ value: [], mask: [], ranges: [], rank: 0 }, defaultCall);
  }

  lookup(key: Int32Array): Entry | undefined {
    this.searchOrder ??= [...this.groups.values()].sort((a, b) => b.topRank - a.topRank);
    const groups = this.searchOrder;
    let best: Entry | undefined;
    for (let at = 0; at < groups.length; at++) {
      const group = groups[at] as MaskGroup;
      if (best !== undefined && group.topRank < best.match.rank) break;
      const found = group.lookup(key);
      if (found !== undefined && (best === undefined || beats(found, best))) best = found;
    }
    if (this.onHit !== undefined && best !== undefined) this.onHit(best);
    return best;
  }

  /** The entry with just this match. */
  find(match: Match): Entry | undefined {
    const group = this.groups.get(match.mask.join());
    let entry = group?.buckets.get(group.hash(match.value));
    while (entry && !sameMatch(entry.match, match)) entry = entry.next;
    return entry;
  }

  insert(entry: Entry): void {
    const { mask, value, rank } = entry.match;
    const maskName = mask.join();
    const group = this.groups.get(maskName) ?? new MaskGroup(mask);
    if (rank > group.topRank) {
      group.topRank = rank;
      this.groups.set(maskName, group);
      this.searchOrder = undefined;
    }
    entry.sequence = this.inserted++;
    const hash = group.hash(value);
    let before: Entry | undefined;
    let after = group.buckets.get(hash);
    for (; after && beats(after, entry); after = after.next) before = after;
    entry.next = after;
    if (before) before.next = entry;
    else group.setBucket(hash, entry);
    this.entries.add(entry);
    this.empty = false;
  }

  remove(entry: Entry): void {
    const maskName = entry.match.mask.join();
    const group = this.groups.get(maskName);
    if (!group || !this.entries.delete(entry)) return;
    const hash = group.hash(entry.match.value);
    let before = group.buckets.get(hash);
    if (before === entry) group.setBucket(hash, entry.next);
    while (before && before.next !== entry) before = before.next;
    if (before) before.next = entry.next;
    if (group.buckets.size === 0) {
      this.groups.delete(maskName);
      this.searchOrder = undefined;
    }
    this.empty = this.entries.size === 0;
  }
}
