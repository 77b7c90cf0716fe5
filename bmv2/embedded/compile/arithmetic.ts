import type { Code, Word } from "./code.js";
import {
  build,
  combine,
  commonSize,
  constant,
  EXACT,
  equal,
  fromBigint,
  less,
  select,
  smallConstant,
  toBigint,
  truncate,
  unsigned,
  type Value,
  wordOf,
} from "./value.js";

export function bitwise(code: Code, a: Value, operator: "&" | "|" | "^", b: Value, demand: number): Value {
  const bounds = operator === "&" ? [a, b].filter(({ signed }) => !signed).map(({ bits }) => bits) : [];
  const size = bounds.length > 0 ? { bits: Math.min(...bounds), signed: false } : commonSize(a, b);
  return build(size, demand, (at) => combine(code, wordOf(a, at), operator, wordOf(b, at)));
}

export function sum(code: Code, a: Value, operator: "+" | "-", b: Value, demand: number): Value {
  const { bits, signed } = commonSize(a, b);
  const needed = Math.min(bits + 1, demand);
  let carry: Word = 0;
  return build({ bits: bits + 1, signed: signed || operator === "-" }, demand, (at) => {
    const [x, y] = [wordOf(a, at), wordOf(b, at)];
    if (32 * (at + 1) >= needed) return code.bind(`(${x} ${operator} ${y} ${operator} ${carry}) | 0`);
    const total = code.bind(`(${x} >>> 0) ${operator} (${y} >>> 0) ${operator} ${carry}`);
    carry = code.bind(`${total} ${operator === "+" ? "> 0xffffffff" : "< 0"} ? 1 : 0`);
    return code.bind(`${total} | 0`);
  });
}

export function product(code: Code, a: Value, b: Value, demand: number): Value {
  const size = { bits: a.bits + b.bits, signed: a.signed || b.signed };
  if (Math.min(size.bits, demand) > 32) return fromBigint(code, `${toBigint(a)} * ${toBigint(b)}`, size, demand);
  return build(size, demand, () => code.bind(`Math.imul(${wordOf(a, 0)}, ${wordOf(b, 0)})`));
}

export function divide(code: Code, a: Value, operator: "/" | "%", b: Value): Value {
  const zero = constant(0n);
  code.add(`if (${less(a, zero)} || !${less(zero, b)}) ${code.fault("a division by zero or of a negative number")};`);
  const bits = operator === "/" ? a.bits : Math.min(a.bits, b.bits);
  if (a.bits > 32 || b.bits > 32) {
    return fromBigint(code, `${toBigint(a)} ${operator} ${toBigint(b)}`, { bits, signed: false }, EXACT);
  }
  return build({ bits, signed: false }, EXACT, () =>
    code.bind(`((${wordOf(a, 0)} >>> 0) ${operator} (${wordOf(b, 0)} >>> 0)) | 0`),
  );
}

export function clamp(code: Code, value: Value, lowest: bigint, highest: bigint): Value {
  const [low, high] = [constant(lowest), constant(highest)];
  const capped = select(code, less(high, value), high, value, EXACT);
  return select(code, less(value, low), low, capped, EXACT);
}

/** Shifts left by a constant, or right if it is negative. */
function shiftBy(code: Code, value: Value, distance: number, demand: number): Value {
  const size = { bits: Math.max(value.bits + distance, Number(value.signed)), signed: value.signed };
  const words = Math.floor(distance / 32);
  const bits = distance - 32 * words;
  return build(size, demand, (at) => {
    const [high, low] = [wordOf(value, at - words), wordOf(value, at - words - 1)];
    if (bits === 0) return high;
    const upper = typeof high === "number" ? high << bits : `(${high} << ${bits})`;
    const lower = typeof low === "number" ? low >>> (32 - bits) : `(${low} >>> ${32 - bits})`;
    return code.bind(combine(code, upper, "|", lower));
  });
}

/** A distance that is not constant goes through a barrel shifter: a conditional shift for each of its bits. */
export function shift(code: Code, value: Value, operator: "<<" | ">>", distance: Value, demand: number): Value {
  const direction = operator === "<<" ? 1 : -1;
  const fixed = smallConstant(distance);
  if (fixed !== undefined) return shiftBy(code, value, direction * fixed, demand);

  const amount = truncate(code, distance, distance.bits);
  // From this distance on, no bit of the value is left among the bits that matter.
  const reach = operator === "<<" ? demand : value.bits;
  const stages = Math.min(amount.bits, Math.ceil(Math.log2(Math.max(1, reach))));
  const kept = operator === "<<" ? demand : EXACT;
  let result = value;
  for (let stage = 0; stage < stages; stage++) {
    const shifted = shiftBy(code, result, direction * 2 ** stage, kept);
    result = select(code, `(${wordOf(amount, 0)} & ${1 << stage}) !== 0`, shifted, result, kept);
  }
  if (stages === amount.bits) return result;
  const beyond = operator === "<<" ? unsigned([], 0) : shiftBy(code, value, -value.bits, EXACT);
  return select(code, equal(shiftBy(code, amount, -stages, EXACT), constant(0n)), result, beyond, demand);
}
