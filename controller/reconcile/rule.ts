import { Memo } from "../../common/memo.js";
import type { Entity, Match, Replica, TableEntry } from "../../p4/runtime/entities.js";

/** Something that a switch should hold, or holds. Two rules are the same if their keys and values are. */
export interface Rule {
  readonly key: string;
  readonly value: string;
  readonly entity: Entity;
  /** Undefined unless the entity is an entry. */
  readonly table: string | undefined;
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

/** Most entries copy to one of a few sets of ports, so they share these. */
const replicaSets = new Memo<string, ReplicaSet>(16_384);

const inOrder = (a: Replica, b: Replica): number => a.port - b.port || a.instance - b.instance;

export function replicaSet(replicas: readonly Replica[]): ReplicaSet {
  const isSorted = replicas.every((replica, at) => at === 0 || inOrder(replicas[at - 1] as Replica, replica) <= 0);
  const sorted = isSorted ? replicas : replicas.toSorted(inOrder);
  let key = "";
  for (const { port, instance } of sorted) key += `${key && ","}${port}.${instance}`;
  return replicaSets.get(key, () => ({ key, replicas: [...sorted] }));
}

function textOf(match: Match): string {
  if (typeof match !== "object") return String(match);
  if ("prefixLength" in match) return `${match.value}/${match.prefixLength}`;
  return "mask" in match ? `${match.value}&${match.mask}` : `${match.low}-${match.high}`;
}

function canonical(fields: Readonly<Record<string, Match>>): string {
  const names = Object.keys(fields);
  // An insertion sort: for these few names, `sort` spends most of its time on setting up.
  for (let next = 1; next < names.length; next++) {
    const name = names[next] as string;
    let at = next;
    for (; at > 0 && (names[at - 1] as string) > name; at--) names[at] = names[at - 1] as string;
    names[at] = name;
  }
  let text = "";
  for (const name of names) text += `${text && ","}${textOf(fields[name] as Match)}`;
  return text;
}

export function entryKey({ table, priority, match }: TableEntry): string {
  return [table, priority ?? "", canonical(match)].join(" ");
}

/**
 * Write the entry as a read returns it: by aliases, with numbers, and with wildcards left out.
 * Entries for many switches can share one `key`, which must be their `entryKey`.
 */
export function entryRule(entry: TableEntry, replicas?: readonly Replica[], key = entryKey(entry)): Rule {
  const group = replicas && replicaSet(replicas);
  const value = [entry.action, canonical(entry.params ?? {}), group?.key].join(" ");
  return { key, value, entity: entry, table: entry.table, group };
}

export function entityRule(entity: Exclude<Entity, TableEntry>): Rule {
  if ("meter" in entity) {
    return {
      key: `meter ${entity.meter} ${entity.index}`,
      value: `${entity.limit?.rate} ${entity.limit?.burst}`,
      entity,
      table: undefined,
    };
  }
  const key = "multicastGroup" in entity ? `group ${entity.multicastGroup}` : `session ${entity.cloneSession}`;
  return { key, value: replicaSet(entity.replicas).key, entity, table: undefined };
}

export function isSamePlacement({ switch: name, rule }: Placement, other: Placement | undefined): boolean {
  return (
    name === other?.switch && (rule === other.rule || (rule.key === other.rule.key && rule.value === other.rule.value))
  );
}
