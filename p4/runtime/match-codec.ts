import { P4castError } from "../../common/errors.js";
import type { Match } from "./entities.js";
import { MatchField_MatchType as Kind, type MatchField } from "./generated/p4info.js";
import type { FieldMatch } from "./generated/p4runtime.js";
import type { ProtoWriter } from "./proto-writer.js";
import { checkedValue, decodeValue, endsInZeros } from "./values.js";

/** The field numbers of FieldMatch, and that of the matches in a TableEntry. */
const FIELD = { fieldId: 1, exact: 2, ternary: 3, lpm: 4, range: 6, optional: 7, match: 2 } as const;

const ones = (bits: number): bigint => (1n << BigInt(bits)) - 1n;

function refuse(field: MatchField, cause: string): never {
  throw new P4castError("bad-input", `${field.name}: ${cause}`);
}

function widen(match: Match, field: MatchField): Match {
  if (typeof match === "object") return match;
  if (field.matchType === Kind.LPM) return { value: match, prefixLength: field.bitwidth };
  if (field.matchType === Kind.TERNARY) return { value: match, mask: ones(field.bitwidth) };
  return field.matchType === Kind.RANGE ? { low: match, high: match } : match;
}

/** Every kind of match has a value first. Second comes the prefix length, the mask or the end of the range. */
function put(
  out: ProtoWriter,
  field: MatchField,
  kind: number,
  first: number | bigint,
  second?: number | bigint,
): void {
  const match = out.open(FIELD.match);
  out.uint32(FIELD.fieldId, field.id);
  const condition = out.open(kind);
  out.bitstring(1, first, field.bitwidth);
  if (kind === FIELD.lpm) out.uint32(2, Number(second));
  else if (second !== undefined) out.bitstring(2, second, field.bitwidth);
  out.close(condition);
  out.close(match);
}

/** Writes nothing for a match that admits everything: P4Runtime wants such a field left out. */
export function encodeMatch(out: ProtoWriter, given: Match, field: MatchField): void {
  const match = widen(given, field);
  if (typeof match !== "object") {
    put(out, field, field.matchType === Kind.OPTIONAL ? FIELD.optional : FIELD.exact, checkedValue(match, field));
  } else if ("prefixLength" in match && field.matchType === Kind.LPM) {
    const { prefixLength } = match;
    if (!Number.isInteger(prefixLength) || prefixLength < 0 || prefixLength > field.bitwidth) {
      refuse(field, `a prefix length must be from 0 to ${field.bitwidth}`);
    }
    const value = checkedValue(match.value, field);
    if (!endsInZeros(value, field.bitwidth - prefixLength)) refuse(field, "the value has bits set past its prefix");
    if (prefixLength > 0) put(out, field, FIELD.lpm, value, prefixLength);
  } else if ("mask" in match && field.matchType === Kind.TERNARY) {
    const value = checkedValue(match.value, field);
    const mask = checkedValue(match.mask, field);
    if (BigInt(value) & ~BigInt(mask)) refuse(field, "the value has bits outside its mask");
    if (mask > 0) put(out, field, FIELD.ternary, value, mask);
  } else if ("low" in match && field.matchType === Kind.RANGE) {
    const low = checkedValue(match.low, field);
    const high = checkedValue(match.high, field);
    if (low > high) refuse(field, "the range ends before it begins");
    if (low > 0 || high < ones(field.bitwidth)) put(out, field, FIELD.range, low, high);
  } else {
    const kind = Object.entries(Kind).find(([, number]) => number === field.matchType)?.[0];
    refuse(field, `this is not a match for its kind, which is ${kind?.toLowerCase()}`);
  }
}

export function decodeMatch({ exact, optional, lpm, ternary, range }: FieldMatch, field: MatchField): Match {
  if (lpm) return { value: decodeValue(lpm.value, field), prefixLength: lpm.prefixLen };
  if (ternary) return { value: decodeValue(ternary.value, field), mask: decodeValue(ternary.mask, field) };
  if (range) return { low: decodeValue(range.low, field), high: decodeValue(range.high, field) };
  return decodeValue((exact ?? optional)?.value ?? new Uint8Array(), field);
}
