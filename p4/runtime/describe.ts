import { formatIpv4, formatMac } from "../../common/addresses.js";
import type { Entity, Match, Replica, TableEntry, Value } from "./entities.js";
import type { Schema } from "./schema.js";

interface Annotated {
  readonly name: string;
  readonly annotations: readonly string[];
}

/** A table entry with every value as text, in the form that its `@format` annotation asks for. */
export interface ReadableEntry {
  readonly table: string;
  readonly match: Readonly<Record<string, string>>;
  readonly priority?: number;
  readonly action: string;
  readonly params: Readonly<Record<string, string>>;
}

function showValue(value: Value, annotations: readonly string[]): string {
  if (typeof value === "string") return value;
  if (annotations.includes("@format(IPV4_ADDRESS)")) return formatIpv4(Number(value));
  if (annotations.includes("@format(MAC_ADDRESS)")) return formatMac(Number(value));
  return annotations.includes("@format(HEX_STRING)") ? `0x${value.toString(16)}` : String(value);
}

function showMatch(match: Match, annotations: readonly string[]): string {
  const show = (value: Value): string => showValue(value, annotations);
  if (typeof match !== "object") return show(match);
  if ("prefixLength" in match) return `${show(match.value)}/${match.prefixLength}`;
  if ("low" in match) return `${show(match.low)}..${show(match.high)}`;
  return `${show(match.value)}&&&${match.mask === match.value ? "same" : show(match.mask)}`;
}

function showAll(values: Readonly<Record<string, Match>>, fields: readonly Annotated[] = []): Record<string, string> {
  return Object.fromEntries(
    Object.entries(values).map(([name, value]) => [
      name,
      showMatch(value, fields.find((field) => field.name === name)?.annotations ?? []),
    ]),
  );
}

export function readableEntry(entry: TableEntry, schema: Schema): ReadableEntry {
  const { table, priority, action = "", params = {} } = entry;
  return {
    table,
    match: showAll(entry.match, schema.tables.get(table).matchFields),
    ...(priority !== undefined && { priority }),
    action,
    params: showAll(params, action ? schema.actions.get(action).params : []),
  };
}

export function describePairs(values: Readonly<Record<string, string>>): string {
  return Object.entries(values)
    .map(([name, value]) => `${name}=${value}`)
    .join(", ");
}

export function describeReplicas(replicas: readonly Replica[]): string {
  return replicas.map(({ port, instance }) => (instance === 0 ? port : `${port}#${instance}`)).join(" ");
}

/** Says which entity is meant, for a message. */
export function describeKey(entity: Entity, schema?: Schema): string {
  if ("multicastGroup" in entity) return `multicast group ${entity.multicastGroup}`;
  if ("cloneSession" in entity) return `clone session ${entity.cloneSession}`;
  if ("meter" in entity) return `meter ${entity.meter}[${entity.index}]`;
  return `${entity.table}(${describePairs(showAll(entity.match, schema?.tables.get(entity.table).matchFields))})`;
}
