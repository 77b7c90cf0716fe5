import type { Ipv4 } from "../../common/addresses.js";
import type { Hop } from "./routing.js";

export interface Path extends Hop {
  /** From the source's side. A path to a neighbour has none. */
  readonly relays: readonly Ipv4[];
}

/**
 * Adds a path to a source's routes: the primary, then the backups by hop count. No two share a relay. One flood
 * ensures that by itself, but paths from different floods, or through a relay that restarted, may meet.
 */
export function withPath(held: readonly Path[], offered: Path, maxBackups: number): readonly Path[] {
  const [primary, ...backups] = held;
  if (!primary) return [offered];
  if (meet(primary, offered)) return held;
  const rivals = backups.filter((backup) => meet(backup, offered));
  // Only a shorter path replaces another, and never two.
  if (rivals.length > 1 || rivals.some(({ relays }) => relays.length <= offered.relays.length)) return held;
  const others = backups.filter((backup) => !rivals.includes(backup));
  const sorted = [...others, offered].sort((a, b) => a.relays.length - b.relays.length);
  return [primary, ...sorted.slice(0, maxBackups)];
}

function meet(a: Path, b: Path): boolean {
  return a.nextHop === b.nextHop || a.relays.some((relay) => b.relays.includes(relay));
}
