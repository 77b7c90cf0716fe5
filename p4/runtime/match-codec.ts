import { P4castError } from "../../common/errors.js";
import type { Match } from "./entities.js";
import { MatchField_MatchType as Kind, type MatchField } from "./generated/p4info.js";
import type { FieldMatch } from "./generated/p4runtime.js";
import { decodeValue, encodeValue } from "./values.js";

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

/** Undefined for a match that admits everything: P4Runtime wants such a field left out. */
export function encodeMatch(given: Match, field: MatchField): FieldMatch | undefined {
  const match = widen(given, field);
  const fieldId = field.id;
  if (typeof match !== "object") {
    const value = encodeValue(match, field);
    return field.matchType === Kind.OPTIONAL ? { fieldId, optional: { value } } : { fieldId, exact: { value } };
  }
  if ("prefixLength" in match && field.matchType === Kind.LPM) {
    const { prefixLength } = match;
    if (!Number.isInteger(prefixLength) || prefixLength < 0 || prefixLength > field.bitwidth) {
      refuse(field, `a prefix length must be from 0 to ${field.bitwidth}`);
    }
    const value = encodeValue(match.value, field);
    if (BigInt(decodeValue(value, field)) & ones(field.bitwidth - prefixLength)) {
      refuse(field, "the value has bits set past its prefix");
    }
    return prefixLength === 0 ? undefined : { fieldId, lpm: { value, prefixLen: prefixLength } };
  }
  if ("mask" in match && field.matchType === Kind.TERNARY) {
    const value = encodeValue(match.value, field);
    const mask = encodeValue(match.mask, field);
    if (value.some((byte, index) => byte & ~mask.readUInt8(index)))
      refuse(field, "the value has bits outside its mask");
    return mask.some(Boolean) ? { fieldId, ternary: { value, mask } } : undefined;
  }
  if ("low" in match && field.matchType === Kind.RANGE) {
    const low = encodeValue(match.low, field);
    const high = encodeValue(match.high, field);
    if (low.compare(high) > 0) refuse(field, "the range ends before it begins");
    const everything = !low.some(Boolean) && BigInt(decodeValue(high, field)) === ones(field.bitwidth);
    return everything ? undefined : { fieldId, range: { low, high } };
  }
  const kind = Object.entries(Kind).find(([, number]) => number === field.matchType)?.[0];
  return refuse(field, `this is not a match for its kind, which is ${kind?.toLowerCase()}`);
}

export function decodeMatch({ exact, optional, lpm, ternary, range }: FieldMatch, field: MatchField): Match {
  if (lpm) return { value: decodeValue(lpm.value, field), prefixLength: lpm.prefixLen };
  if (ternary) return { value: decodeValue(ternary.value, field), mask: decodeValue(ternary.mask, field) };
  if (range) return { low: decodeValue(range.low, field), high: decodeValue(range.high, field) };
  return decodeValue((exact ?? optional)?.value ?? new Uint8Array(), field);
}
