import type { Rule } from "./rule.js";

/**
 * One pass writes in these rounds, each on all switches at once. Nothing before `commit` changes where a packet goes.
 * - `prepare`: groups, and entries that depend on nothing.
 * - `attach`: entries that use those, but to which no traffic is led yet.
 * - `reclaim`: entries that were draining and are needed again, and the removal of rivals.
 * - `commit`: the changes that move traffic. Each is one atomic write.
 */
export const ROUNDS = ["prepare", "attach", "reclaim", "commit"] as const;
export type Round = (typeof ROUNDS)[number];

/** How the entries of a table are counted, and when they may be written. */
export interface TableTraits {
  readonly kind: "base" | "perChannel" | "shared";
  /** By default `attach` for an entry with a group, and `prepare` for any other. */
  readonly insert?: Round;
  /** By default an entry stays until the packets on their way to it have drained. */
  readonly remove?: Round;
  /** Two entries with the same priority are rivals, and must never be installed together. */
  readonly onePerPriority?: boolean;
  /** Any change of a tree takes new entries here, so joins must leave some room for leaves and repairs. */
  readonly keepsReserve?: boolean;
}

/** By table, or by `table.action` for the entries with that action. */
export type TraitsByTable = Readonly<Record<string, TableTraits>>;

const BASE: TableTraits = { kind: "base" };

/** Split once into table and action, as a pass looks up the traits of each entry many times. */
const indexes = new WeakMap<TraitsByTable, Map<string, Map<string | undefined, TableTraits>>>();

function indexOf(traits: TraitsByTable): Map<string, Map<string | undefined, TableTraits>> {
  const index = new Map<string, Map<string | undefined, TableTraits>>();
  for (const [name, value] of Object.entries(traits)) {
    const [table = "", action] = name.split(".");
    index.set(table, (index.get(table) ?? new Map()).set(action, value));
  }
  indexes.set(traits, index);
  return index;
}

export function traitsOf({ entity }: Rule, traits: TraitsByTable): TableTraits {
  if (!("table" in entity)) return BASE;
  const byAction = (indexes.get(traits) ?? indexOf(traits)).get(entity.table);
  return byAction?.get(entity.action) ?? byAction?.get(undefined) ?? BASE;
}
