import { P4castError, required } from "../../common/errors.js";
import type { Match, TableEntry, Value } from "./entities.js";
import { MatchField_MatchType as Kind, type Table } from "./generated/p4info.js";
import * as wire from "./generated/p4runtime.js";
import { decodeMatch, encodeMatch } from "./match-codec.js";
import { checkNames, idOf, type Schema, shortNameOf } from "./schema.js";
import { decodeValue, encodeValue } from "./values.js";

const BLANK = wire.TableEntry.create();

function refuse(cause: string): never {
  throw new P4castError("bad-input", cause);
}

function encodeKey(entry: TableEntry, table: Table): wire.FieldMatch[] {
  checkNames(entry.match, table.matchFields, "the table");
  const key: wire.FieldMatch[] = [];
  let ranked = false;
  for (const field of table.matchFields) {
    ranked ||= field.matchType !== Kind.EXACT && field.matchType !== Kind.LPM;
    const given = entry.match[field.name];
    if (given === undefined && field.matchType === Kind.EXACT) refuse(`the exact field ${field.name} is missing`);
    const match = given === undefined ? undefined : encodeMatch(given, field);
    if (match) key.push(match);
  }
  const { priority = 0 } = entry;
  if (ranked && !(Number.isInteger(priority) && priority > 0 && priority < 2 ** 31))
    refuse("it needs a priority above 0");
  if (!ranked && priority !== 0) refuse("the table takes no priority");
  return key;
}

function encodeAction({ action: name, params = {} }: TableEntry, table: Table, schema: Schema): wire.Action {
  const action = schema.actions.get(name ?? refuse("the action is missing"));
  const actionId = idOf(action);
  if (!table.actionRefs.some(({ id }) => id === actionId)) refuse(`the table has no action ${name}`);
  checkNames(params, action.params, "the action");
  return {
    actionId,
    params: action.params.map((param) => ({
      paramId: param.id,
      value: encodeValue(params[param.name] ?? refuse(`the parameter ${param.name} is missing`), param),
    })),
  };
}

export function encodeTableEntry(entry: TableEntry, schema: Schema, withAction: boolean): wire.TableEntry {
  const table = schema.tables.get(entry.table);
  return {
    ...BLANK,
    tableId: idOf(table),
    match: encodeKey(entry, table),
    priority: entry.priority ?? 0,
    action: withAction ? { action: encodeAction(entry, table, schema) } : undefined,
  };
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
