import { P4castError, required } from "../../common/errors.js";
import type { Match, TableEntry, Value } from "./entities.js";
import { MatchField_MatchType as Kind, type Table } from "./generated/p4info.js";
import type * as wire from "./generated/p4runtime.js";
import { decodeMatch, encodeMatch } from "./match-codec.js";
import type { ProtoWriter } from "./proto-writer.js";
import { checkNames, idOf, type Schema, shortNameOf } from "./schema.js";
import { checkedValue, decodeValue } from "./values.js";

/** Field numbers, by message. */
const ENTRY = { tableId: 1, action: 3, priority: 4 } as const;
const TABLE_ACTION = { action: 1 } as const;
const ACTION = { actionId: 1, params: 4 } as const;
const PARAM = { paramId: 2, value: 3 } as const;

function refuse(cause: string): never {
  throw new P4castError("bad-input", cause);
}

function encodeKey(out: ProtoWriter, entry: TableEntry, table: Table): void {
  checkNames(entry.match, table.matchFields, "the table");
  let ranked = false;
  for (const field of table.matchFields) {
    ranked ||= field.matchType !== Kind.EXACT && field.matchType !== Kind.LPM;
    const given = entry.match[field.name];
    if (given === undefined && field.matchType === Kind.EXACT) refuse(`the exact field ${field.name} is missing`);
    if (given !== undefined) encodeMatch(out, given, field);
  }
  const { priority = 0 } = entry;
  if (ranked && !(Number.isInteger(priority) && priority > 0 && priority < 2 ** 31))
    refuse("it needs a priority above 0");
  if (!ranked && priority !== 0) refuse("the table takes no priority");
  if (ranked) out.uint32(ENTRY.priority, priority);
}

function encodeAction(out: ProtoWriter, { action: name, params = {} }: TableEntry, table: Table, schema: Schema): void {
  const action = schema.actions.get(name ?? refuse("the action is missing"));
  const actionId = idOf(action);
  if (!table.actionRefs.some(({ id }) => id === actionId)) refuse(`the table has no action ${name}`);
  checkNames(params, action.params, "the action");
  const tableAction = out.open(ENTRY.action);
  const call = out.open(TABLE_ACTION.action);
  out.uint32(ACTION.actionId, actionId);
  for (const param of action.params) {
    const value = checkedValue(params[param.name] ?? refuse(`the parameter ${param.name} is missing`), param);
    const start = out.open(ACTION.params);
    out.uint32(PARAM.paramId, param.id);
    out.bitstring(PARAM.value, value, param.bitwidth);
    out.close(start);
  }
  out.close(call);
  out.close(tableAction);
}

/** Writes the fields of a TableEntry. */
export function encodeTableEntry(out: ProtoWriter, entry: TableEntry, schema: Schema, withAction: boolean): void {
  const table = schema.tables.get(entry.table);
  out.uint32(ENTRY.tableId, idOf(table));
  encodeKey(out, entry, table);
  if (withAction) encodeAction(out, entry, table, schema);
}

export function decodeTableEntry(message: wire.TableEntry, schema: Schema): TableEntry {
  const table = schema.tables.get(message.tableId);
  const match: Record<string, Match> = {};
  for (const field of table.matchFields) {
    const given = message.match.find(({ fieldId }) => fieldId === field.id);
    if (given) match[field.name] = decodeMatch(given, field);
  }
  const key = { table: shortNameOf(table), match, ...(message.priority > 0 && { priority: message.priority }) };
  const called = message.action?.action;
  if (!called) return key;
  const action = schema.actions.get(called.actionId);
  const params: Record<string, Value> = {};
  for (const param of action.params) {
    const given = called.params.find(({ paramId }) => paramId === param.id);
    params[param.name] = decodeValue(required(given, `parameter ${param.name}`).value, param);
  }
  return { ...key, action: shortNameOf(action), params };
}
