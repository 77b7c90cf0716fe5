import type { Clock } from "../runtime/clock.js";

/** Bounds what strangers' messages can make a node remember. */
export const MAX_ENTRIES = 16_384;

/** Soft state without timers. When it is full, the entry that was set longest ago gives way. */
export class ExpiringMap<Key, Value> {
  private readonly entries = new Map<Key, { readonly value: Value; readonly expiresAt: number }>();

  constructor(private readonly clock: Clock) {}

  get(key: Key): Value | undefined {
    const entry = this.entries.get(key);
    return entry && entry.expiresAt > this.clock.now() ? entry.value : undefined;
  }

  /** Never shortens the life of an entry that is there. */
  set(key: Key, value: Value, lifetimeMs: number): void {
    const now = this.clock.now();
    const previous = this.entries.get(key);
    if (previous) this.entries.delete(key);
    else this.makeRoom(now);
    this.entries.set(key, { value, expiresAt: Math.max(previous?.expiresAt ?? now, now + lifetimeMs) });
  }

  delete(key: Key): void {
    this.entries.delete(key);
  }

  values(): Value[] {
    const now = this.clock.now();
    return [...this.entries.values()].filter(({ expiresAt }) => expiresAt > now).map(({ value }) => value);
  }

  private makeRoom(now: number): void {
    for (const [key, { expiresAt }] of this.entries) {
      if (expiresAt > now && this.entries.size < MAX_ENTRIES) return;
      this.entries.delete(key);
    }
  }
}
