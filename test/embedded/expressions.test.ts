import fc from "fast-check";
import { expect, test } from "vitest";
import { field, hex, operator, pack, primitive, runProgram, tinyProgram } from "./support/tiny-program.js";

const OPERANDS = 3;
const width = fc.oneof(fc.constantFrom(2, 8, 31, 32, 33, 63, 64, 65, 320), fc.integer({ min: 2, max: 100 }));
const nearPowerOfTwo = fc
  .tuple(fc.constantFrom(0, 1, 7, 30, 31, 32, 33, 63, 64, 96), fc.bigInt(-2n, 1n), fc.constantFrom(1n, -1n))
  .map(([power, offset, sign]) => sign * (1n << BigInt(power)) + offset);
const number = fc.oneof(nearPowerOfTwo, fc.bigInt(-(1n << 330n), 1n << 330n), fc.bigInt(0n, 70n));

// A term is an expression's JSON, with a function that computes it on unbounded integers.
const literal = (value) => ({ json: hex(value), value: () => value });
const apply = (op, compute) => (left, right) => ({
  json: operator(op, left?.json ?? null, right.json),
  value: (inputs) => compute(left?.value(inputs), right.value(inputs)),
});
const limit = (value, low, high) => [low, value, high].sort((a, b) => Number(a - b))[1];
const masked = (term, bits) => apply("&", (a, b) => a & b)(term, literal((1n << BigInt(bits)) - 1n));
const plus = apply("+", (a, b) => a + b);
const shiftLeft = apply("<<", (a, b) => a << b);
const shiftRight = apply(">>", (a, b) => a >> b);

const ARITHMETIC = [
  plus,
  apply("-", (a, b) => a - b),
  apply("*", (a, b) => a * b),
  apply("&", (a, b) => a & b),
  apply("|", (a, b) => a | b),
  apply("^", (a, b) => a ^ b),
  (_, term) => apply("~", (_none, a) => ~a)(undefined, term),
];
const DIVISIONS = [apply("/", (a, b) => a / b), apply("%", (a, b) => a % b)];
const CASTS = [
  apply("two_comp_mod", (a, bits) => BigInt.asIntN(Number(bits), a)),
  apply("usat_cast", (a, bits) => limit(a, 0n, (1n << bits) - 1n)),
  apply("sat_cast", (a, bits) => limit(a, -(1n << (bits - 1n)), (1n << (bits - 1n)) - 1n)),
];
const COMPARISONS = [
  apply("==", (a, b) => a === b),
  apply("!=", (a, b) => a !== b),
  apply("<", (a, b) => a < b),
  apply("<=", (a, b) => a <= b),
  apply(">", (a, b) => a > b),
  apply(">=", (a, b) => a >= b),
];

const { term } = fc.letrec((tie) => {
  const made = (make, ...parts) => fc.tuple(...parts).map((values) => make(...values));
  const oneOf = (makers, ...parts) => made((make, ...rest) => make(...rest), fc.constantFrom(...makers), ...parts);
  const [any, condition] = [tie("term"), tie("condition")];
  const narrow = made(masked, any, fc.integer({ min: 1, max: 9 }));
  const positive = made((value, bits) => plus(masked(value, bits), literal(1n)), any, width);
  const input = fc.nat(OPERANDS - 1).map((at) => ({ json: field(`f${at}`), value: (inputs) => inputs[at] }));
  const choose = (test, yes, no) => ({
    json: operator("?", yes.json, no.json, test.json),
    value: (inputs) => (test.value(inputs) ? yes : no).value(inputs),
  });
  return {
    condition: oneOf(COMPARISONS, any, any),
    term: fc.oneof(
      { maxDepth: 3 },
      { weight: 3, arbitrary: fc.oneof(input, input, number.map(literal)) },
      { weight: 4, arbitrary: oneOf(ARITHMETIC, any, any) },
      made(masked, any, width),
      oneOf([shiftLeft, shiftRight], any, fc.bigInt(0n, 130n).map(literal)),
      made((value, by, bits) => masked(shiftLeft(value, by), bits), any, narrow, width),
      made((value, by, bits) => shiftRight(value, masked(by, bits)), any, any, fc.constantFrom(3, 6, 9, 20)),
      oneOf(DIVISIONS, made(masked, any, width), positive),
      oneOf(
        CASTS,
        any,
        width.map((bits) => literal(BigInt(bits))),
      ),
      made(choose, condition, any, any),
      made((test) => apply("b2d", (_none, truth) => BigInt(truth))(undefined, test), condition),
    ),
  };
});

test("expressions on fields of any width and sign agree with unbounded integers", () => {
  const shapes = fc.array(fc.tuple(width, fc.boolean()), { minLength: OPERANDS, maxLength: OPERANDS });
  const packets = fc.array(fc.array(number, { minLength: OPERANDS, maxLength: OPERANDS }), {
    minLength: 4,
    maxLength: 4,
  });
  fc.assert(
    fc.property(term, shapes, packets, (expression, shape, samples) => {
      const padding = 8 - (shape.reduce((sum, [bits]) => sum + bits, 0) % 8);
      const fields = [...shape.map(([bits, signed], at) => [`f${at}`, bits, signed]), ["padding", padding]];
      // The target is an operand too, so a result that overwrote its own input early would show.
      const { send } = runProgram(tinyProgram(fields, [primitive("assign", field("f0"), expression.json)]));
      for (const sample of samples) {
        const inputs = shape.map(([bits, signed], at) => (signed ? BigInt.asIntN : BigInt.asUintN)(bits, sample[at]));
        const expected = pack(fields, [expression.value(inputs), ...inputs.slice(1), -1n]);
        expect(send(pack(fields, [...inputs, -1n]))[0].toString("hex")).toBe(expected.toString("hex"));
      }
    }),
    { seed: 1, numRuns: 600 },
  );
});
