import { type MatchField, MatchField_MatchType as MatchType } from "../../../p4/runtime/generated/p4info.js";
import type { FieldMatch, TableEntry } from "../../../p4/runtime/generated/p4runtime.js";
import {
  type Condition,
  conditionsOf,
  countOnes,
  exactly,
  type Match,
  matchOf,
  needsPriority,
  prefixOf,
} from "../engine/match.js";
import { bytesToWords, compareWords, type Words, wordCount, wordsToBytes } from "../engine/words.js";
import type { BoundTable } from "./bindings.js";
import { invalid } from "./status.js";

export function decodeNumber(bytes: Uint8Array, width: number): number[] {
  const words = bytesToWords(bytes, width);
  if (!words) throw invalid(`A value does not fit in ${width} bits`);
  return words;
}

export function decodeMatch({ info, shape }: BoundTable, entry: TableEntry): Match {
  let used = 0;
  const conditions = info.matchFields.map((field, at) => {
    const given = entry.match.find(({ fieldId }) => fieldId === field.id);
    if (given) used++;
    else if (field.matchType === MatchType.EXACT) throw invalid(`Exact match field ${field.id} is missing`);
    return given && decodeCondition(field, shape.key[at]?.width ?? 0, given);
  });
  if (used !== entry.match.length) throw invalid("A match field is unknown or repeated");
  if (needsPriority(shape.key) ? entry.priority <= 0 : entry.priority > 0) {
    throw invalid(entry.priority > 0 ? "This table takes no priority" : "This table needs a priority above 0");
  }
  return matchOf(shape.key, conditions, entry.priority);
}

/** `width` is that of the program's field, which P4Info may show narrower. */
function decodeCondition({ id, matchType, bitwidth }: MatchField, width: number, given: FieldMatch): Condition {
  const number = (bytes: Uint8Array): Words => {
    const words = decodeNumber(bytes, bitwidth);
    while (words.length < wordCount(width)) words.push(0);
    return words;
  };
  const { exact, optional, lpm, ternary, range } = given;
  if (matchType === MatchType.EXACT && exact) return exactly(number(exact.value), width);
  if (matchType === MatchType.OPTIONAL && optional) return exactly(number(optional.value), width);
  if (matchType === MatchType.LPM && lpm) {
    if (lpm.prefixLen < 0 || lpm.prefixLen > bitwidth) throw invalid(`Field ${id}: the prefix length is out of range`);
    return checkMasked(id, prefixOf(number(lpm.value), bitwidth, lpm.prefixLen));
  }
  if (matchType === MatchType.TERNARY && ternary) {
    return checkMasked(id, { value: number(ternary.value), mask: number(ternary.mask) });
  }
  if (matchType === MatchType.RANGE && range) {
    const [low, high] = [number(range.low), number(range.high)];
    if (compareWords(low, 0, high) > 0) throw invalid(`Field ${id}: low is above high`);
    if (countOnes(low) === 0 && countOnes(high) === bitwidth) throw wildcard(id);
    return { low, high };
  }
  throw invalid(`Field ${id}: wrong match kind`);
}

function wildcard(id: number): Error {
  return invalid(`Field ${id} matches anything: leave it out`);
}

function checkMasked(id: number, { value, mask }: { value: Words; mask: Words }): Condition {
  if (!mask.some(Boolean)) throw wildcard(id);
  if (value.some((word, at) => word & ~(mask[at] ?? 0))) throw invalid(`Field ${id}: value has bits outside the mask`);
  return { value, mask };
}

/** An entry that has only its key filled in. */
export function encodeMatch({ id, info, shape }: BoundTable, match: Match): TableEntry {
  const conditions = conditionsOf(shape.key, match);
  return {
    tableId: id,
    match: info.matchFields.flatMap((field, at) => encodeCondition(field, conditions[at])),
    priority: needsPriority(shape.key) ? match.rank : 0,
    isDefaultAction: false,
    metadata: new Uint8Array(),
  };
}

function encodeCondition({ id: fieldId, matchType }: MatchField, condition: Condition): FieldMatch[] {
  if (!condition) return [];
  if ("low" in condition) {
    return [{ fieldId, range: { low: wordsToBytes(condition.low), high: wordsToBytes(condition.high) } }];
  }
  const value = wordsToBytes(condition.value);
  switch (matchType) {
    case MatchType.EXACT:
      return [{ fieldId, exact: { value } }];
    case MatchType.OPTIONAL:
      return [{ fieldId, optional: { value } }];
    case MatchType.LPM:
      return [{ fieldId, lpm: { value, prefixLen: countOnes(condition.mask) } }];
    default:
      return [{ fieldId, ternary: { value, mask: wordsToBytes(condition.mask) } }];
  }
}
