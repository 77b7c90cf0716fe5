import type { Action } from "../../../p4/runtime/generated/p4runtime.js";
import type { ActionCall } from "../engine/table.js";
import { wordCount, wordsToBytes } from "../engine/words.js";
import type { BoundAction, BoundTable } from "./bindings.js";
import { decodeNumber } from "./match-codec.js";
import { invalid } from "./status.js";

export function actionIn(table: BoundTable, action: Action | undefined): BoundAction {
  const bound = table.actions.get(action?.actionId ?? 0);
  if (!bound) throw invalid(`Action ${action?.actionId ?? 0} is not one of this table's`);
  return bound;
}

export function decodeCall(table: BoundTable, action: Action | undefined): ActionCall {
  const { info, shape } = actionIn(table, action);
  if (action?.params.length !== info.params.length) throw invalid(`The action takes ${info.params.length} parameters`);
  const data: number[] = [];
  for (const { id, bitwidth } of info.params) {
    const given = action.params.find(({ paramId }) => paramId === id);
    if (!given) throw invalid(`Action parameter ${id} is missing`);
    data.push(...decodeNumber(given.value, bitwidth));
  }
  // The copy has no spare room.
  return { action: shape.id, data: data.slice() };
}

export function encodeCall(table: BoundTable, call: ActionCall): Action | undefined {
  for (const { id, info, shape } of table.actions.values()) {
    if (shape.id !== call.action) continue;
    const params = shape.parameters.map(({ offset, width }, at) => ({
      paramId: info.params[at]?.id ?? 0,
      value: wordsToBytes(call.data.slice(offset, offset + wordCount(width))),
    }));
    return { actionId: id, params };
  }
  return undefined;
}
