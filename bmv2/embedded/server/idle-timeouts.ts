import type { IdleTimeoutNotification, TableEntry } from "../../../p4/runtime/generated/p4runtime.js";
import type { Entry } from "../engine/table.js";

const SWEEP_MS = 100;

interface Watch {
  /** The entry as it was written, without its action. */
  readonly key: TableEntry;
  readonly timeoutMs: number;
  notifiedAtMs: number;
}

/** Tells the controller of entries that no packet has hit for their timeout, and again after each further timeout. */
export class IdleTimeouts {
  private readonly send: (notification: IdleTimeoutNotification) => void;
  private readonly watched = new Map<Entry, Watch>();
  private timer: NodeJS.Timeout | undefined;

  constructor(send: (notification: IdleTimeoutNotification) => void) {
    this.send = send;
  }

  watch(entry: Entry, key: TableEntry): void {
    entry.hitAtMs = performance.now();
    this.watched.set(entry, { key, timeoutMs: Number(key.idleTimeoutNs) / 1e6, notifiedAtMs: 0 });
    this.timer ??= setInterval(() => this.sweep(), SWEEP_MS).unref();
  }

  forget(entry: Entry): void {
    if (this.watched.delete(entry) && this.watched.size === 0) this.close();
  }

  timeoutNs(entry: Entry): bigint | undefined {
    return this.watched.get(entry)?.key.idleTimeoutNs;
  }

  idleNs(entry: Entry): bigint {
    const timeoutMs = this.watched.get(entry)?.timeoutMs ?? 0;
    return BigInt(Math.round(1e6 * Math.min(timeoutMs, performance.now() - entry.hitAtMs)));
  }

  close(): void {
    clearInterval(this.timer);
    this.timer = undefined;
  }

  private sweep(): void {
    const nowMs = performance.now();
    const tableEntry: TableEntry[] = [];
    for (const [{ hitAtMs }, watch] of this.watched) {
      if (nowMs - Math.max(hitAtMs, watch.notifiedAtMs) < watch.timeoutMs) continue;
      watch.notifiedAtMs = nowMs;
      tableEntry.push(watch.key);
    }
    if (tableEntry.length > 0) this.send({ tableEntry, timestamp: process.hrtime.bigint() });
  }
}
