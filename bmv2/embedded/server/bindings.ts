// Ties the ids of a P4Info to the parts of a compiled program, which it knows by name.

import { P4castError } from "../../../common/errors.js";
import {
  type Action,
  type MatchField,
  MatchField_MatchType as MatchType,
  type P4Info,
  type Preamble,
  type Table,
} from "../../../p4/runtime/generated/p4info.js";
import type { KeyField } from "../engine/match.js";
import type { ActionShape, ArrayShape, Catalog, TableShape } from "../program/catalog.js";
import { quoted } from "../program/refusal.js";

export interface BoundAction {
  readonly id: number;
  readonly info: Action;
  readonly scope: number;
  readonly shape: ActionShape;
}

export interface BoundTable {
  readonly id: number;
  readonly info: Table;
  readonly shape: TableShape;
  readonly actions: ReadonlyMap<number, BoundAction>;
  /** Undefined without a direct counter. */
  readonly counterUnit: number | undefined;
  readonly hasMeter: boolean;
}

export interface BoundArray extends ArrayShape {
  readonly id: number;
  readonly unit: number;
}

export interface Bindings {
  readonly tables: ReadonlyMap<number, BoundTable>;
  readonly counters: ReadonlyMap<number, BoundArray>;
  readonly meters: ReadonlyMap<number, BoundArray>;
}

const KINDS: Readonly<Record<number, KeyField["kind"]>> = {
  [MatchType.EXACT]: "exact",
  [MatchType.LPM]: "lpm",
  [MatchType.TERNARY]: "ternary",
  [MatchType.OPTIONAL]: "ternary",
  [MatchType.RANGE]: "range",
};

interface Named {
  readonly preamble?: Preamble | undefined;
}

export function idOf({ preamble }: Named): number {
  return preamble?.id ?? 0;
}

function mismatch(kind: string, item: Named): P4castError {
  const what = `${kind} ${quoted(item.preamble?.name)}`;
  return new P4castError(
    "bad-input",
    `P4Info and BMv2 JSON disagree on the ${what}: compile both from one program, without translated types`,
  );
}

function keyedById<Item extends { readonly id: number }>(items: Item[]): Map<number, Item> {
  return new Map(items.map((item) => [item.id, item]));
}

export function bind(p4info: P4Info, catalog: Catalog): Bindings {
  const bindArray = (kind: "counter" | "meter", info: Named & { spec?: { unit: number } | undefined }): BoundArray => {
    const shape = catalog[`${kind}s`].get(info.preamble?.name ?? "");
    if (!shape) throw mismatch(kind, info);
    return { ...shape, id: idOf(info), unit: info.spec?.unit ?? 0 };
  };
  return {
    tables: keyedById(p4info.tables.map((table) => bindTable(p4info, catalog, table))),
    counters: keyedById(p4info.counters.map((counter) => bindArray("counter", counter))),
    meters: keyedById(p4info.meters.map((meter) => bindArray("meter", meter))),
  };
}

function bindTable(p4info: P4Info, catalog: Catalog, info: Table): BoundTable {
  const id = idOf(info);
  const shape = catalog.tables.get(info.preamble?.name ?? "");
  const fits = (field: MatchField, at: number): boolean =>
    KINDS[field.matchType] === shape?.key[at]?.kind && field.bitwidth <= (shape?.key[at]?.width ?? 0);
  if (shape?.key.length !== info.matchFields.length || !info.matchFields.every(fits)) throw mismatch("table", info);

  // p4c gives each table its own copy of an action, under the same name.
  const actions = info.actionRefs.map(({ id, scope }): BoundAction => {
    const action = p4info.actions.find((candidate) => idOf(candidate) === id);
    const copy = shape.actions.find(({ name }) => name === action?.preamble?.name);
    if (!action || !copy) throw mismatch("actions of the table", info);
    if (action.params.map(({ bitwidth }) => bitwidth).join() !== copy.parameters.map(({ width }) => width).join()) {
      throw mismatch("action", action);
    }
    return { id, info: action, scope, shape: copy };
  });
  const counter = p4info.directCounters.find(({ directTableId }) => directTableId === id);
  return {
    id,
    info,
    shape,
    actions: keyedById(actions),
    counterUnit: counter && (counter.spec?.unit ?? 0),
    hasMeter: p4info.directMeters.some(({ directTableId }) => directTableId === id),
  };
}
