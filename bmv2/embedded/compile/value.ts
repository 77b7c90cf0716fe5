// BMv2 computes with unbounded integers. Here each value has a width that is known at load and large enough to hold it.
import { bigintToWords, lowMask, wordCount } from "../engine/words.js";
import { MAX_FIELD_BITS } from "../program/json.js";
import { unsupported } from "../program/refusal.js";
import type { Code, Word } from "./code.js";

export interface Size {
  readonly bits: number;
  readonly signed: boolean;
}

/** Two's complement, least significant word first. The last word is filled up with the sign. */
export interface Value extends Size {
  readonly words: readonly Word[];
}

/** As a demand: all bits matter. A finite demand says that only so many low bits do. */
export const EXACT = Number.POSITIVE_INFINITY;

export function constant(number: bigint): Value {
  const signed = number < 0n;
  const magnitude = signed ? ~number : number;
  const bits = (magnitude === 0n ? 0 : magnitude.toString(2).length) + Number(signed);
  return { bits, signed, words: bigintToWords(number, 32 * wordCount(bits)) };
}

export function unsigned(words: readonly Word[], bits: number): Value {
  return { words, bits, signed: false };
}

/** The value, if it is a constant that can count something. */
export function smallConstant({ words, signed }: Value): number | undefined {
  const [low = 0, ...rest] = words;
  return !signed && typeof low === "number" && rest.every((word) => word === 0) ? low >>> 0 : undefined;
}

export function wordOf({ words, signed }: Value, at: number): Word {
  if (at < 0) return 0;
  const word = words[at];
  if (word !== undefined || !signed) return word ?? 0;
  const top = words.at(-1) ?? 0;
  return typeof top === "number" ? top >> 31 : `(${top} >> 31)`;
}

export function commonSize(a: Size, b: Size): Size {
  const signed = a.signed || b.signed;
  const bitsOf = (size: Size): number => size.bits + Number(signed && !size.signed);
  return { bits: Math.max(bitsOf(a), bitsOf(b)), signed };
}

/** Makes a value word by word, leaving out the words beyond the demand. */
export function build(size: Size, demand: number, makeWord: (at: number) => Word): Value {
  const bits = Math.min(size.bits, demand);
  if (bits > 4 * MAX_FIELD_BITS) throw unsupported(`an intermediate result of over ${4 * MAX_FIELD_BITS} bits`);
  const words = Array.from({ length: wordCount(bits) }, (_, at) => makeWord(at));
  return words.length < wordCount(size.bits) ? unsigned(words, 32 * words.length) : { ...size, words };
}

export function combine(code: Code, a: Word, operator: "&" | "|" | "^", b: Word): Word {
  if (typeof a === "number" && typeof b === "number") return { "&": a & b, "|": a | b, "^": a ^ b }[operator];
  if (typeof a === "number") return combine(code, b, operator, a);
  if (b === 0) return operator === "&" ? 0 : a;
  if (b === -1 && operator !== "^") return operator === "&" ? a : -1;
  return code.bind(`${a} ${operator} ${b}`);
}

/** The low bits as an unsigned value. */
export function truncate(code: Code, value: Value, bits: number): Value {
  if (!value.signed && value.bits <= bits) return value;
  return build({ bits, signed: false }, EXACT, (at) => combine(code, wordOf(value, at), "&", lowMask(bits - 32 * at)));
}

/** The low bits as a signed value. */
export function signExtend(code: Code, value: Value, bits: number): Value {
  return build({ bits, signed: bits > 0 }, EXACT, (at) => {
    const spare = 32 * (at + 1) - bits;
    return spare > 0 ? code.bind(`(${wordOf(value, at)} << ${spare}) >> ${spare}`) : wordOf(value, at);
  });
}

export function select(code: Code, condition: Word, yes: Value, no: Value, demand: number): Value {
  const chosen = code.bind(condition);
  return build(commonSize(yes, no), demand, (at) => {
    const [a, b] = [wordOf(yes, at), wordOf(no, at)];
    return a === b ? a : code.bind(`${chosen} ? ${a} : ${b}`);
  });
}

export function equal(a: Value, b: Value): string {
  const tests = Array.from({ length: wordCount(commonSize(a, b).bits) }, (_, at) => {
    return `${wordOf(a, at)} === ${wordOf(b, at)}`;
  });
  return `(${tests.join(" && ") || "true"})`;
}

export function less(a: Value, b: Value): string {
  const { bits, signed } = commonSize(a, b);
  let result = "false";
  for (let at = 0; at < wordCount(bits); at++) {
    const [x, y] = [wordOf(a, at), wordOf(b, at)];
    const holdsSign = signed ? 32 * (at + 1) >= bits : 32 * (at + 1) > bits;
    const below = holdsSign ? `${x} < ${y}` : `${x} >>> 0 < ${y} >>> 0`;
    result = at === 0 ? `(${below})` : `(${x} === ${y} ? ${result} : ${below})`;
  }
  return result;
}

export function isNonZero(value: Value): string {
  return `!${equal(value, constant(0n))}`;
}

export function fromCondition(code: Code, condition: string): Value {
  return unsigned([code.bind(`${condition} ? 1 : 0`)], 1);
}

/** For the rare operations that are not worth doing in words. */
export function toBigint(value: Value): string {
  return `wordsToBigint([${value.words.join(", ")}], ${value.signed})`;
}

export function fromBigint(code: Code, expression: string, size: Size, demand: number): Value {
  const number = code.bind(expression);
  return build(size, demand, (at) => code.bind(`Number(BigInt.asIntN(32, ${number} >> ${32 * at}n)) | 0`));
}
