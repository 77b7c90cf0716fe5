import { sum } from "../../common/lists.js";
import { actionsOf, directCounterOf, matchKindOf } from "../../p4/gaps.js";
import type { TableEntry } from "../../p4/runtime/entities.js";
import { CounterSpec_Unit, type Table } from "../../p4/runtime/generated/p4info.js";
import type { Schema } from "../../p4/runtime/schema.js";

/** Of a packet count, and of a byte count. */
const COUNT_BITS = 64;

/** What the entries of one table take on one switch, with no allowance for word sizes or for hashing. */
export interface TableUse {
  readonly entries: number;
  /** As the P4Info declares it. */
  readonly size: number;
  readonly tcamBits: number;
  readonly sramBits: number;
}

const widthOf = (fields: readonly { readonly bitwidth: number }[]): number =>
  sum(fields.map(({ bitwidth }) => bitwidth));

/** A TCAM has no ranges, so it holds one as the fewest prefixes that cover it. */
export function prefixesIn(low: bigint, high: bigint): number {
  let prefixes = 0;
  for (let from = low; from <= high; prefixes++) {
    let span = 1n;
    while (from % (2n * span) === 0n && from + 2n * span - 1n <= high) span *= 2n;
    from += span;
  }
  return prefixes;
}

function tcamRows({ match }: TableEntry): number {
  return Object.values(match).reduce<number>(
    (rows, field) =>
      typeof field === "object" && "low" in field ? rows * prefixesIn(BigInt(field.low), BigInt(field.high)) : rows,
    1,
  );
}

/** Every entry has room for the widest action, for the choice of action, and for its counter. */
function resultBits(table: Table, schema: Schema): number {
  const actions = actionsOf(table, schema);
  const unit = directCounterOf(table, schema);
  const counts = unit === undefined ? 0 : unit === CounterSpec_Unit.BOTH ? 2 : 1;
  const choiceBits = Math.ceil(Math.log2(Math.max(1, actions.length)));
  return Math.max(0, ...actions.map(({ params }) => widthOf(params))) + choiceBits + counts * COUNT_BITS;
}

/** The whole key goes into TCAM if any of its fields is not exact, and else into SRAM. */
export function tableUse(name: string, entries: readonly TableEntry[], schema: Schema): TableUse {
  const table = schema.tables.get(name);
  const keyBits = widthOf(table.matchFields);
  const isExact = table.matchFields.every((field) => matchKindOf(field) === "exact");
  return {
    entries: entries.length,
    size: Number(table.size),
    tcamBits: isExact ? 0 : keyBits * sum(entries.map(tcamRows)),
    sramBits: entries.length * (resultBits(table, schema) + (isExact ? keyBits : 0)),
  };
}
