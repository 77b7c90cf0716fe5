import { formatIpv4 } from "../../../common/addresses.js";
import type { TableEntry, Traffic } from "../../../p4/runtime/entities.js";
import type { Channel } from "../../channels/channel.js";
import { entryRule, type Placement } from "../../reconcile/rule.js";
import { USAGE_VERSION, type UsageRecord } from "./usage-log.js";

const NOTHING: Traffic = { packets: 0, bytes: 0 };

/** One session: a receiver's time with a channel at one port. Its entry says all that a new controller must know. */
export class Account {
  readonly placement: Placement;
  /** Equal for two accounts that would count the same packets alike. */
  readonly identity: string;
  readonly session: string;
  readonly priority: number;
  credential: string | undefined;
  /** Whether its join has been logged, by this controller or an earlier one. */
  isLogged = false;
  /** Whether the channel's plan serves the host at this port. */
  isServed = true;
  /** Since 1970. */
  endedMs: number | undefined;
  #reading = NOTHING;
  /** What the entry had counted before its switch lost it. */
  #earlier = NOTHING;

  constructor(
    readonly channel: Channel,
    readonly host: string,
    switchName: string,
    private readonly entry: TableEntry,
  ) {
    this.placement = { switch: switchName, rule: entryRule(entry) };
    const counted = entryRule({ table: entry.table, match: entry.match }).key;
    this.identity = [switchName, counted, entry.params?.host, entry.params?.shim_bytes].join(" ");
    this.session = Number(entry.params?.session).toString(16).padStart(12, "0");
    this.priority = entry.priority ?? 0;
  }

  note({ packets, bytes }: Traffic): void {
    if (packets < this.#reading.packets) this.#earlier = this.#total();
    // A switch counts a frame at the length that it came in with, which includes the shim.
    this.#reading = { packets, bytes: Math.max(0, bytes - packets * Number(this.entry.params?.shim_bytes)) };
  }

  record(type: "join" | "interim" | "leave"): UsageRecord {
    const sinceMs = Number(this.entry.params?.since_ms);
    const timeMs = type === "join" ? sinceMs : (this.endedMs ?? Date.now());
    return {
      version: USAGE_VERSION,
      type,
      time: new Date(timeMs).toISOString(),
      session: this.session,
      host: this.host,
      credential: this.credential,
      switch: this.placement.switch,
      channel: this.channel.name,
      source: formatIpv4(this.channel.source),
      group: formatIpv4(this.channel.group),
      durationMs: Math.max(0, timeMs - sinceMs),
      ...this.#total(),
    };
  }

  #total(): Traffic {
    return { packets: this.#earlier.packets + this.#reading.packets, bytes: this.#earlier.bytes + this.#reading.bytes };
  }
}
