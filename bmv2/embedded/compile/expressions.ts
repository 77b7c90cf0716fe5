import { wordCount } from "../engine/words.js";
import { parseHex } from "../program/json.js";
import { itemAt, malformed, quoted, unsupported } from "../program/refusal.js";
import { bitwise, clamp, divide, product, shift, sum } from "./arithmetic.js";
import { wordAtSlot } from "./code.js";
import { type Node, operand } from "./node.js";
import { HEADER_OPS, isValid, lastIndexOf, load, membersOf, placeOf, stackOf, UNION_OPS } from "./places.js";
import type { Scope } from "./scope.js";
import {
  build,
  commonSize,
  constant,
  EXACT,
  equal,
  fromCondition,
  isNonZero,
  less,
  signExtend,
  smallConstant,
  truncate,
  unsigned,
  type Value,
  wordOf,
} from "./value.js";

const CONDITION_OPS = new Set([
  "bool",
  "d2b",
  "not",
  "and",
  "or",
  "==",
  "!=",
  "<",
  ">",
  "<=",
  ">=",
  "valid",
  "valid_union",
]);

/** Compiles an integer expression. The result is right in its low `demand` bits. */
export function dataOf(scope: Scope, node: Node, demand: number): Value {
  const { code } = scope;
  const left = (bits: number): Value => dataOf(scope, operand(node, "left"), bits);
  const right = (bits: number): Value => dataOf(scope, operand(node, "right"), bits);
  if (CONDITION_OPS.has(node.op)) return fromCondition(code, conditionOf(scope, node));
  switch (node.op) {
    case "hexstr":
      return constant(parseHex(node.value));
    case "field":
    case "access_field":
    case "stack_field":
    case "union_stack_field":
      return load(code, placeOf(scope, node));
    case "runtime_data":
    case "local":
      return parameterOf(scope, node.value);
    case "b2d":
      return fromCondition(code, conditionOf(scope, operand(node, "right")));
    case "+":
    case "-":
      return sum(code, node.left ? left(demand) : constant(0n), node.op, right(demand), demand);
    case "*":
      return product(code, left(demand), right(demand), demand);
    case "/":
    case "%":
      return divide(code, left(EXACT), node.op, right(EXACT));
    case "&": {
      // p4c wraps all arithmetic in a mask, which is what keeps it within machine words.
      const mask = right(demand);
      return bitwise(code, left(mask.signed ? demand : Math.min(demand, mask.bits)), "&", mask, demand);
    }
    case "|":
    case "^":
      return bitwise(code, left(demand), node.op, right(demand), demand);
    case "~":
      return bitwise(code, right(demand), "^", constant(-1n), demand);
    case "<<":
      return shift(code, left(demand), "<<", right(EXACT), demand);
    case ">>": {
      const distance = right(EXACT);
      return shift(code, left(demand + (smallConstant(distance) ?? EXACT)), ">>", distance, demand);
    }
    case "two_comp_mod": {
      const bits = castWidth(node, right(EXACT));
      return signExtend(code, left(bits), bits);
    }
    case "usat_cast": {
      const bits = castWidth(node, right(EXACT));
      return truncate(code, clamp(code, left(EXACT), 0n, (1n << BigInt(bits)) - 1n), bits);
    }
    case "sat_cast": {
      const bits = castWidth(node, right(EXACT));
      const half = 1n << BigInt(bits - 1);
      return signExtend(code, clamp(code, left(EXACT), -half, half - 1n), bits);
    }
    case "?":
      return choice(scope, node, demand);
    case "last_stack_index":
      return lastIndexOf(code, stackOf(scope, operand(node, "right")));
    case "size_stack":
      return unsigned([wordAtSlot(stackOf(scope, operand(node, "right")).next)], 31);
    default:
      throw unsupported(`${quoted(node.op)} in an expression`);
  }
}

/** Compiles a Boolean expression to JavaScript that needs no brackets around it. */
export function conditionOf(scope: Scope, node: Node): string {
  const condition = (side: "left" | "right"): string => conditionOf(scope, operand(node, side));
  const data = (side: "left" | "right"): Value => dataOf(scope, operand(node, side), EXACT);
  switch (node.op) {
    case "bool":
      return node.value === true ? "true" : "false";
    case "d2b":
      return isNonZero(data("right"));
    case "not":
      return `!${condition("right")}`;
    case "and":
      return `(${condition("left")} && ${condition("right")})`;
    case "or":
      return `(${condition("left")} || ${condition("right")})`;
    case "==":
      return equality(scope, node);
    case "!=":
      return `!${equality(scope, node)}`;
    case "<":
      return less(data("left"), data("right"));
    case ">":
      return less(data("right"), data("left"));
    case "<=":
      return `!${less(data("right"), data("left"))}`;
    case ">=":
      return `!${less(data("left"), data("right"))}`;
    case "valid":
    case "valid_union":
      return `(${membersOf(scope, operand(node, "right")).map(isValid).join(" || ") || "false"})`;
    default:
      return isNonZero(dataOf(scope, node, EXACT));
  }
}

function equality(scope: Scope, node: Node): string {
  const [left, right] = [operand(node, "left"), operand(node, "right")];
  if (!HEADER_OPS.has(left.op) && !UNION_OPS.has(left.op)) {
    return equal(dataOf(scope, left, EXACT), dataOf(scope, right, EXACT));
  }
  // As in BMv2, invalid headers are not equal. p4c tests for that case itself.
  const others = membersOf(scope, right);
  const tests = membersOf(scope, left).map((header, member) => {
    const other = itemAt(others, member, "union member");
    if (other.type !== header.type) return "false";
    const same = Array.from({ length: header.type.words - 1 }, (_, at) => {
      return `${wordAtSlot(header.base, at + 1)} === ${wordAtSlot(other.base, at + 1)}`;
    });
    return [isValid(header), isValid(other), ...same].join(" && ");
  });
  return `(${tests.join(" || ") || "false"})`;
}

function parameterOf({ code, parameters }: Scope, position: unknown): Value {
  const { offset, width, signed } = itemAt(parameters, position, "action parameter");
  const words = Array.from({ length: wordCount(width) }, (_, at) => `d[${offset + at}]`);
  return signed ? signExtend(code, unsigned(words, width), width) : unsigned(words, width);
}

function castWidth(node: Node, width: Value): number {
  const bits = smallConstant(width);
  if (bits === undefined) throw unsupported(`${quoted(node.op)} to a width that is not constant`);
  if (bits < 1 || bits > 1 << 16) throw malformed(`${quoted(node.op)} has the width ${bits}`);
  return bits;
}

/** Only the chosen side runs, as the other may index a stack out of range. */
function choice(scope: Scope, node: Node, demand: number): Value {
  const { code } = scope;
  const condition = conditionOf(scope, operand(node, "cond"));
  const yes = code.aside(() => dataOf(scope, operand(node, "left"), demand));
  const no = code.aside(() => dataOf(scope, operand(node, "right"), demand));
  const result = build(commonSize(yes.result, no.result), demand, () => code.name("v"));
  const branch = (side: typeof yes): string =>
    [side.lines, ...result.words.map((name, at) => `${name} = ${wordOf(side.result, at)};`)].join("\n");
  code.add(...result.words.map((name) => `let ${name} = 0;`));
  code.add(`if (${condition}) {`, branch(yes), "} else {", branch(no), "}");
  return result;
}
