import type { Entity, Match, Replica, TableEntry } from "../../p4/runtime/entities.js";

/** Something that a switch should hold, or holds. Two rules are the same if their keys and values are. */
export interface Rule {
  readonly key: string;
  readonly value: string;
  readonly entity: Entity;
  /** For an entry whose action takes a `group_id`, which is filled in when the entry is written. */
  readonly group?: ReplicaSet;
}

export interface ReplicaSet {
  readonly key: string;
  readonly replicas: readonly Replica[];
}

export interface Placement {
  readonly switch: string;
  readonly rule: Rule;
}

export function replicaSet(replicas: readonly Replica[]): ReplicaSet {
  const sorted = replicas.toSorted((a, b) => a.port - b.port || a.instance - b.instance);
  return { key: sorted.map(({ port, instance }) => `${port}.${instance}`).join(), replicas: sorted };
}

function textOf(match: Match): string {
  if (typeof match !== "object") return String(match);
  if ("prefixLength" in match) return `${match.value}/${match.prefixLength}`;
  return "mask" in match ? `${match.value}&${match.mask}` : `${match.low}-${match.high}`;
}

function canonical(fields: Readonly<Record<string, Match>>): string {
  return Object.keys(fields)
    .sort()
    .map((name) => textOf(fields[name] as Match))
    .join();
}

/** Write the entry as a read returns it: by aliases, with numbers, and with wildcards left out. */
export function entryRule(entry: TableEntry, replicas?: readonly Replica[]): Rule {
  const key = [entry.table, entry.priority ?? "", canonical(entry.match)].join(" ");
  const group = replicas && replicaSet(replicas);
  const value = [entry.action, canonical(entry.params ?? {}), group?.key].join(" ");
  return { key, value, entity: entry, group };
}

export function entityRule(entity: Exclude<Entity, TableEntry>): Rule {
  if ("meter" in entity) {
    return {
      key: `meter ${entity.meter} ${entity.index}`,
      value: `${entity.limit?.rate} ${entity.limit?.burst}`,
      entity,
    };
  }
  const key = "multicastGroup" in entity ? `group ${entity.multicastGroup}` : `session ${entity.cloneSession}`;
  return { key, value: replicaSet(entity.replicas).key, entity };
}

export function tableOf({ entity }: Rule): string | undefined {
  return "table" in entity ? entity.table : undefined;
}
