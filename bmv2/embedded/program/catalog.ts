// What a control plane can address in a program: its tables, actions and arrays.
import { type Condition, exactly, type KeyField, type Match, matchOf, prefixOf } from "../engine/match.js";
import type { ActionCall } from "../engine/table.js";
import { bigintToWords, wordCount } from "../engine/words.js";
import { type ActionEntryJson, type KeyConditionJson, type ProgramJson, parseHex, type TableJson } from "./json.js";
import type { Layout } from "./layout.js";
import { itemAt, lookUp, malformed, quoted, unsupported } from "./refusal.js";

/** BMv2 prefers the lower priority and P4Runtime the higher. One is this less the other. */
const PRIORITY_PIVOT = 0x7fff_ffff;

export interface Parameter {
  readonly name: string;
  readonly width: number;
  /** Its first word in the data of a call. */
  readonly offset: number;
  /** The JSON gives parameters no sign, but shows it by passing a negative constant. */
  signed: boolean;
}

export interface ActionShape {
  readonly id: number;
  readonly name: string;
  readonly parameters: readonly Parameter[];
}

export interface TableShape {
  readonly index: number;
  readonly name: string;
  readonly capacity: number;
  readonly key: readonly (KeyField & { readonly name: string; readonly slot: number })[];
  readonly actions: readonly ActionShape[];
  readonly defaultCall: ActionCall;
  readonly initialEntries: readonly { readonly match: Match; readonly call: ActionCall }[];
}

export interface ArrayShape {
  readonly index: number;
  readonly name: string;
  readonly size: number;
}

export interface Catalog {
  readonly actions: ReadonlyMap<number, ActionShape>;
  readonly tables: ReadonlyMap<string, TableShape>;
  readonly counters: ReadonlyMap<string, ArrayShape>;
  readonly meters: ReadonlyMap<string, ArrayShape & { readonly type: "bytes" | "packets" }>;
  readonly registers: ReadonlyMap<string, ArrayShape & { readonly bitwidth: number }>;
}

/** What a miss runs in a table that has no default action. */
const NO_CALL: ActionCall = { action: -1, data: [] };

export function catalogOf(json: ProgramJson, layout: Layout): Catalog {
  const actions = new Map(json.actions.map((action) => [action.id, describeAction(action)]));
  const tables = json.pipelines.flatMap((control) => control.tables);
  return {
    actions,
    tables: numbered(tables.map((table) => describeTable(table, layout, actions))),
    counters: numbered(json.counter_arrays),
    meters: numbered(json.meter_arrays),
    registers: numbered(json.register_arrays),
  };
}

function numbered<Item extends { readonly name: string }>(items: Item[]): Map<string, Item & { index: number }> {
  const found = new Map<string, Item & { index: number }>();
  for (const [index, item] of items.entries()) {
    if (found.has(item.name)) throw malformed(`${quoted(item.name)} is declared twice`);
    found.set(item.name, { ...item, index });
  }
  return found;
}

function describeAction({ id, name, runtime_data }: ProgramJson["actions"][number]): ActionShape {
  let end = 0;
  const parameters = runtime_data.map(({ name, bitwidth }): Parameter => {
    const offset = end;
    end += wordCount(bitwidth);
    return { name, width: bitwidth, offset, signed: false };
  });
  return { id, name, parameters };
}

function describeTable(json: TableJson, layout: Layout, allActions: Catalog["actions"]): Omit<TableShape, "index"> {
  const key = json.key.map(({ match_type, name, target, mask }): TableShape["key"][number] => {
    const kind = match_type === "valid" ? "exact" : match_type;
    if (kind !== "exact" && kind !== "lpm" && kind !== "ternary" && kind !== "range") {
      throw unsupported(`the match kind ${quoted(kind)} in table ${quoted(json.name)}`);
    }
    const reference = typeof target === "string" ? [target, "$valid$"] : target;
    const { slot, field } = layout.locate(reference);
    if (field.variable) throw unsupported(`the varbit key ${quoted(field.name)} in table ${quoted(json.name)}`);
    const significant = bigintToWords(mask ? parseHex(mask) : -1n, field.width);
    return { kind, name: name ?? reference.join("."), slot, width: field.width, significant };
  });
  const actions = new Map(json.action_ids.map((id) => [id, lookUp(allActions, id, "action")]));
  const callOf = (entry: ActionEntryJson): ActionCall =>
    constantCall(lookUp(actions, entry.action_id, `action in ${quoted(json.name)} with the id`), entry.action_data);
  const initialEntries = json.entries.map(({ match_key, action_entry, priority }) => {
    const conditions = key.map((field, at) => constantCondition(field, itemAt(match_key, at, "key field")));
    return { match: matchOf(key, conditions, PRIORITY_PIVOT - priority), call: callOf(action_entry) };
  });
  return {
    name: json.name,
    capacity: json.max_size,
    key,
    actions: [...actions.values()],
    defaultCall: json.default_entry ? callOf(json.default_entry) : NO_CALL,
    initialEntries,
  };
}

function constantCall(action: ActionShape, values: readonly string[]): ActionCall {
  const data = action.parameters.flatMap((parameter, at) => {
    const value = parseHex(itemAt(values, at, `argument of ${quoted(action.name)} at position`));
    parameter.signed ||= value < 0n;
    return bigintToWords(value, parameter.width);
  });
  return { action: action.id, data };
}

function constantCondition({ kind, width }: KeyField, json: KeyConditionJson): Condition {
  const words = (text: unknown): number[] =>
    bigintToWords(typeof text === "boolean" ? BigInt(text) : parseHex(text), width);
  switch (kind) {
    case "exact":
      return exactly(words(json.key), width);
    case "lpm":
      return prefixOf(words(json.key), width, Math.min(json.prefix_length ?? 0, width));
    case "ternary":
      return { value: words(json.key), mask: words(json.mask) };
    case "range":
      return { low: words(json.start), high: words(json.end) };
  }
}
