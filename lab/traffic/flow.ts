import type { Channel } from "../scenario/model.js";

/** What became of one `send` or `stream`. */
export interface SendReport {
  readonly channel: string;
  readonly kind: "send" | "stream";
  /** For a `send`: it reached each reachable member exactly once, and nobody else. For a stream: no duplicate, and nobody else. */
  readonly ok: boolean;
  readonly sent: number;
  /** Distinct datagrams at the application of each host that was a member. */
  readonly received: Readonly<Record<string, number>>;
  readonly duplicates: number;
  /** Datagrams that reached a host which was not a member. */
  readonly unwanted: number;
  /** Members to which no working path led when it began. */
  readonly unreachable: readonly string[];
  /** For a stream: by host, the longest time between two of its datagrams. */
  readonly longestGapMs?: Readonly<Record<string, number>>;
}

/** The datagrams that one host has had. A stream can run for days, so only the holes are kept. */
class Reception {
  count = 0;
  longestGapMs = 0;
  #next = 0;
  #lastMs: number | undefined;
  /** Ranges of sequence numbers below `#next` that have not come, as [first, end). */
  readonly #holes: [number, number][] = [];

  /** False for a duplicate. */
  add(sequence: number): boolean {
    if (sequence > this.#next) this.#holes.push([this.#next, sequence]);
    if (sequence >= this.#next) this.#next = sequence + 1;
    else if (!this.#fill(sequence)) return false;
    const nowMs = performance.now();
    this.longestGapMs = Math.max(this.longestGapMs, nowMs - (this.#lastMs ?? nowMs));
    this.#lastMs = nowMs;
    this.count++;
    return true;
  }

  has(sequence: number): boolean {
    return sequence < this.#next && !this.#holes.some(([first, end]) => first <= sequence && sequence < end);
  }

  #fill(sequence: number): boolean {
    const index = this.#holes.findLastIndex(([first, end]) => first <= sequence && sequence < end);
    const hole = this.#holes[index];
    if (!hole) return false;
    const parts: [number, number][] = [
      [hole[0], sequence],
      [sequence + 1, hole[1]],
    ];
    this.#holes.splice(index, 1, ...parts.filter(([first, end]) => first < end));
    return true;
  }
}

/** The tally of one `send` or `stream`. */
export class Flow {
  sent = 0;
  readonly #receptions = new Map<string, Reception>();
  /** By host: the first sequence number that it should no longer get. */
  readonly #welcomeUntil = new Map<string, number>();
  #duplicates = 0;
  #unwanted = 0;

  constructor(
    readonly number: number,
    readonly kind: "send" | "stream",
    readonly channel: Channel,
    readonly size: number,
    readonly expected: readonly string[],
    private readonly unreachable: readonly string[],
  ) {
    for (const host of [...expected, ...unreachable]) this.admit(host);
  }

  admit(host: string): void {
    if (!this.#receptions.has(host)) this.#receptions.set(host, new Reception());
    this.#welcomeUntil.set(host, Number.POSITIVE_INFINITY);
  }

  /** Once its leave has settled. What was sent before may still reach it. */
  dismiss(host: string): void {
    if (this.#welcomeUntil.get(host) === Number.POSITIVE_INFINITY) this.#welcomeUntil.set(host, this.sent);
  }

  reachedWire(host: string, sequence: number): void {
    if (sequence >= (this.#welcomeUntil.get(host) ?? 0)) this.#unwanted++;
  }

  reachedApplication(host: string, sequence: number): void {
    if (this.#receptions.get(host)?.add(sequence) === false) this.#duplicates++;
  }

  countAt(host: string): number {
    return this.#receptions.get(host)?.count ?? 0;
  }

  hasLastAt(host: string): boolean {
    return this.#receptions.get(host)?.has(this.sent - 1) ?? false;
  }

  report(): SendReport {
    const { kind, sent, unreachable } = this;
    const each = (value: (reception: Reception) => number): Record<string, number> =>
      Object.fromEntries([...this.#receptions].map(([host, reception]) => [host, value(reception)]));
    const complete = kind === "stream" || this.expected.every((host) => this.countAt(host) === sent);
    return {
      channel: this.channel.name,
      kind,
      ok: complete && this.#duplicates + this.#unwanted === 0,
      sent,
      received: each(({ count }) => count),
      duplicates: this.#duplicates,
      unwanted: this.#unwanted,
      unreachable,
      ...(kind === "stream" && { longestGapMs: each(({ longestGapMs }) => Math.round(longestGapMs)) }),
    };
  }
}
