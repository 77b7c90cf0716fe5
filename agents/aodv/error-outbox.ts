import type { Ipv4 } from "../../common/addresses.js";
import type { RouteError, Unreachable } from "../../p4/wire/aodv.js";
import type { Clock } from "../runtime/clock.js";
import { BROADCAST } from "../runtime/transport.js";
import { MAX_ENTRIES } from "./expiring-map.js";
import { RateLimit } from "./rate-limit.js";

/** Keeps a RERR inside one Ethernet frame. */
const MAX_PER_MESSAGE = 63;

export interface Breakage extends Unreachable {
  /** NDMP only. */
  readonly path?: { readonly source: Ipv4; readonly id: number };
  /** The neighbours that must learn of it. */
  readonly precursors: readonly Ipv4[];
}

/** Sends RERRs within the rate limit. What has to wait is merged into one message, not dropped. */
export class ErrorOutbox {
  private readonly pending = new Map<string, Breakage>();
  private readonly limit: RateLimit;
  private isQueued = false;

  constructor(
    clock: Clock,
    private readonly send: (to: Ipv4, error: RouteError) => void,
  ) {
    this.limit = new RateLimit(clock);
  }

  report(breakages: readonly Breakage[]): void {
    for (const breakage of breakages) {
      if (breakage.precursors.length === 0 || this.pending.size >= MAX_ENTRIES) continue;
      const key = `${breakage.destination} ${breakage.path?.source} ${breakage.path?.id}`;
      const precursors = new Set([...breakage.precursors, ...(this.pending.get(key)?.precursors ?? [])]);
      this.pending.set(key, { ...breakage, precursors: precursors.size > 1 ? [BROADCAST] : [...precursors] });
    }
    if (this.isQueued || this.pending.size === 0) return;
    this.isQueued = true;
    this.limit.run(() => this.sendOne());
  }

  private sendOne(): boolean {
    const batch: Breakage[] = [];
    for (const [key, breakage] of this.pending) {
      this.pending.delete(key);
      if (batch.push(breakage) === MAX_PER_MESSAGE) break;
    }
    const [first = BROADCAST, ...others] = new Set(batch.flatMap(({ precursors }) => precursors));
    this.send(others.length === 0 ? first : BROADCAST, {
      kind: "rerr",
      noDelete: false,
      unreachable: batch,
      pathSources: batch.flatMap(({ path }) => path?.source ?? []),
      pathIds: batch.flatMap(({ path }) => path?.id ?? []),
    });
    this.isQueued = false;
    this.report([]);
    return true;
  }
}
