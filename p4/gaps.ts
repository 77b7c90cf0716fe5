import {
  type Action,
  CounterSpec_Unit,
  type MatchField,
  MatchField_MatchType,
  MeterSpec_Unit,
  ActionRef_Scope as Scope,
  type Table,
} from "./runtime/generated/p4info.js";
import { idOf, type Named, type Schema, shortNameOf } from "./runtime/schema.js";
import type { Field } from "./runtime/values.js";

// What one P4Info lacks of another, in words. Objects go by their aliases; ids, order and table sizes are free.

const nameIn = (names: object, value: number | undefined): string =>
  (Object.entries(names).find(([, number]) => number === value)?.[0] ?? "unspecified").toLowerCase();

export function matchKindOf(field: MatchField): string {
  return field.otherMatchType || nameIn(MatchField_MatchType, field.matchType);
}

export function findNamed<T extends Named>(all: readonly T[], name: string): T | undefined {
  return all.find((item) => shortNameOf(item) === name);
}

/** Those that an entry may call. */
export function actionsOf(table: Table, { p4info }: Schema): Action[] {
  return table.actionRefs
    .filter(({ scope }) => scope !== Scope.DEFAULT_ONLY)
    .flatMap(({ id }) => p4info.actions.find((action) => idOf(action) === id) ?? []);
}

export function directCounterOf(table: Table, { p4info }: Schema): CounterSpec_Unit | undefined {
  return p4info.directCounters.find(({ directTableId }) => directTableId === idOf(table))?.spec?.unit;
}

/** p4c lengthens the aliases of objects whose names end alike. */
function absence(kind: string, name: string, all: readonly Named[]): string {
  const alike = all.map(shortNameOf).filter((alias) => alias.endsWith(`.${name}`));
  return `${kind} ${name} is missing${alike.length > 0 ? `; ${alike.join(" and ")} must not share its name` : ""}`;
}

function fieldGaps(owner: string, kind: string, given: readonly Field[], needed: readonly Field[]): string[] {
  return needed.flatMap(({ name, bitwidth }) => {
    const found = given.find((field) => field.name === name);
    if (!found) return `${owner}: ${kind} ${name} (${bitwidth} bits) is missing`;
    return found.bitwidth === bitwidth ? [] : `${owner}: ${kind} ${name} has ${found.bitwidth} bits, not ${bitwidth}`;
  });
}

function surplus(owner: string, kind: string, given: readonly Field[], needed: readonly Field[]): string[] {
  return given
    .filter(({ name }) => !needed.some((field) => field.name === name))
    .map(({ name }) => `${owner}: ${kind} ${name} is one that the controller has no value for`);
}

/** Without `onlyActions`, it needs every action that the reference has. A table that has none there need only exist. */
export function tableGaps(given: Schema, reference: Schema, name: string, onlyActions?: readonly string[]): string[] {
  const [table, needed] = [given, reference].map(({ tables }) => findNamed(tables.all, name));
  if (!table) return [absence("table", name, given.tables.all)];
  if (!needed) return [];
  const owner = `table ${name}`;
  const gaps = [fieldGaps, surplus].flatMap((of) => of(owner, "match field", table.matchFields, needed.matchFields));
  for (const field of needed.matchFields) {
    const kind = matchKindOf(table.matchFields.find((other) => other.name === field.name) ?? field);
    if (kind !== matchKindOf(field))
      gaps.push(`${owner}: match field ${field.name} is ${kind}, not ${matchKindOf(field)}`);
  }
  const actions = actionsOf(table, given);
  for (const action of actionsOf(needed, reference)) {
    const alias = shortNameOf(action);
    if (onlyActions && !onlyActions.includes(alias)) continue;
    const { params } = findNamed(actions, alias) ?? {};
    if (params)
      gaps.push(...[fieldGaps, surplus].flatMap((of) => of(`action ${alias}`, "parameter", params, action.params)));
    else gaps.push(`${owner}: ${absence("action", alias, actions)}`);
  }
  if (table.isConstTable) gaps.push(`${owner}: its entries are const`);
  if (table.implementationId !== 0) gaps.push(`${owner}: it must call its actions directly, without an action profile`);
  if (table.size < 1n) gaps.push(`${owner}: it has no size`);
  const unit = directCounterOf(needed, reference);
  if (unit !== undefined && directCounterOf(table, given) !== unit) {
    gaps.push(`${owner}: a direct counter of packets and bytes is missing`);
  }
  return gaps;
}

export function counterGaps(given: Schema, name: string): string[] {
  const counter = findNamed(given.counters.all, name);
  if (!counter) return [absence("counter", name, given.counters.all)];
  return counter.spec?.unit === CounterSpec_Unit.BOTH ? [] : [`counter ${name} must count packets and bytes`];
}

export function meterGaps(given: Schema, reference: Schema, name: string): string[] {
  const [meter, needed] = [findNamed(given.meters.all, name), reference.meters.get(name)];
  if (!meter) return [absence("meter", name, given.meters.all)];
  const [unit, neededUnit] = [meter, needed].map(({ spec }) => nameIn(MeterSpec_Unit, spec?.unit));
  return [
    ...(unit === neededUnit ? [] : [`meter ${name} meters ${unit}, not ${neededUnit}`]),
    ...(meter.size < needed.size ? [`meter ${name} has ${meter.size} indexes, not ${needed.size}`] : []),
  ];
}

export function packetHeaderGaps(given: Schema, reference: Schema, name: string, fields: readonly string[]): string[] {
  const header = findNamed(given.packetHeaders.all, name);
  if (!header) return [`controller header ${name} is missing`];
  const needed = reference.packetHeaders.get(name).metadata.filter((field) => fields.includes(field.name));
  return fieldGaps(`controller header ${name}`, "field", header.metadata, needed);
}
