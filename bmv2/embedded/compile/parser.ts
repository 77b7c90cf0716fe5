import { bigintToWords } from "../engine/words.js";
import { MAX_FIELD_BITS, type OperationJson, type ParseStateJson, parseHex } from "../program/json.js";
import { SLOT } from "../program/layout.js";
import { byName, itemAt, lookUp, malformed, quoted, unsupported } from "../program/refusal.js";
import { bitwise } from "./arithmetic.js";
import { readBits } from "./bits.js";
import { defineChecksums } from "./calculations.js";
import { type Word, wordAtSlot } from "./code.js";
import { conditionOf, dataOf } from "./expressions.js";
import { markValid } from "./header-primitives.js";
import { type Node, partsOf } from "./node.js";
import { bitsOf, elementOf, type HeaderPlace, memberOf, placeOf, store } from "./places.js";
import { argumentsOf, assign, compilePrimitive } from "./primitives.js";
import type { Scope } from "./scope.js";
import { EXACT, equal, unsigned, type Value, wordOf } from "./value.js";

const DONE = -1;
const CURSOR = `h[${SLOT.payloadStart}]`;
/** Beyond one state for each byte of the frame. */
const MAX_IDLE_STATES = 100_000;

/** Defines parse(frame). Each state is a function that returns the number of the next. */
export function defineParser(scope: Scope): void {
  const { code } = scope;
  const parser = lookUp(byName(scope.json.parsers), "parser", "parser");
  const numbers = new Map(parser.parse_states.map(({ name }, number) => [name, number]));
  const numberOf = (name: unknown): number => (name == null ? DONE : lookUp(numbers, name, "parser state"));
  for (const [number, state] of parser.parse_states.entries()) {
    code.define(`state${number}(p)`, () => {
      for (const operation of state.parser_ops) compileOperation(scope, operation);
      compileTransitions(scope, state, numberOf);
    });
  }
  defineChecksums(scope, "verify");
  code.define("parse(frame)", () => {
    code.add("p = frame;", `h[${SLOT.parserError}] = ${errorCode(scope, "NoError")};`);
    code.block(`for (let next = ${numberOf(parser.init_state)}, steps = 0; next !== ${DONE}; steps++)`, () => {
      code.add(`if (steps > frame.length + ${MAX_IDLE_STATES}) ${code.fault("a loop in the parser does not end")};`);
      code.block("switch (next)", () => {
        for (const number of numbers.values()) code.add(`case ${number}: next = state${number}(frame); break;`);
      });
    });
    code.add("verifyChecksums();");
  });
}

/** BMv2 numbers the core errors that a program leaves out after those that it declares. */
function errorCode({ json }: Scope, name: string): number {
  const declared = new Map(json.errors);
  return declared.get(name) ?? (name === "NoError" ? 0 : Math.max(0, ...declared.values()) + 1);
}

function rejectIf(scope: Scope, condition: string, error: Word): void {
  scope.code.add(`if (${condition}) { h[${SLOT.parserError}] = ${error}; return ${DONE}; }`);
}

function need(scope: Scope, bytes: Word): void {
  rejectIf(scope, `p.length - ${CURSOR} < ${bytes}`, errorCode(scope, "PacketTooShort"));
}

function compileOperation(scope: Scope, operation: OperationJson): void {
  const { code } = scope;
  const argument = argumentsOf(operation);
  switch (operation.op) {
    case "extract":
    case "extract_VL":
      extract(scope, argument(0), operation.op === "extract_VL" ? argument(1) : undefined);
      break;
    case "set":
      if (argument(1).op === "lookahead") store(code, placeOf(scope, argument(0)), lookahead(scope, argument(1)));
      else assign(scope, argument(0), argument(1));
      break;
    case "verify":
      rejectIf(scope, `!${conditionOf(scope, argument(0))}`, wordOf(dataOf(scope, argument(1), 32), 0));
      break;
    case "advance": {
      const bytes = wholeBytes(scope, argument(0));
      need(scope, bytes);
      code.add(`${CURSOR} += ${bytes};`);
      break;
    }
    case "primitive": {
      const { op, parameters = [] } = (operation.parameters[0] ?? {}) as Record<string, unknown>;
      if (typeof op !== "string" || !Array.isArray(parameters)) throw malformed("a parser primitive lacks its op");
      compilePrimitive(scope, { op, parameters });
      break;
    }
    default:
      throw unsupported(`the parser operation ${quoted(operation.op)}`);
  }
}

function wholeBytes(scope: Scope, bitCount: Node): Word {
  const bits = wordOf(dataOf(scope, bitCount, 32), 0);
  rejectIf(scope, `(${bits} & 7) !== 0`, errorCode(scope, "ParserInvalidArgument"));
  return scope.code.bind(`${bits} >>> 3`);
}

function lookahead(scope: Scope, node: Node): Value {
  const [offset, width] = partsOf(node);
  const isCount = (bits: unknown): bits is number => Number.isInteger(bits) && (bits as number) >>> 0 <= MAX_FIELD_BITS;
  if (!isCount(offset) || !isCount(width)) throw malformed(`${quoted(node.value)} is not a lookahead`);
  need(scope, Math.ceil((offset + width) / 8));
  return readBits(scope.code, `${scope.code.bind(CURSOR)}`, offset, width);
}

function extract(scope: Scope, target: Node, varbitLength: Node | undefined): void {
  const { code, layout } = scope;
  if (target.op === "regular") {
    extractHeader(scope, lookUp(layout.headers, target.value, "header"), varbitLength);
    return;
  }
  if (target.op !== "stack" && target.op !== "union_stack") throw unsupported(`extracting to ${quoted(target.op)}`);
  const [name, member] = target.op === "stack" ? [target.value] : partsOf(target);
  const stack = lookUp(layout.stacks, name, "stack");
  const next = wordAtSlot(stack.next);
  rejectIf(scope, `${next} >= ${stack.elements.length}`, errorCode(scope, "StackOutOfBounds"));
  const element = elementOf(code, stack, unsigned([next], 31));
  const header = target.op === "stack" ? itemAt(element, 0, "header") : memberOf(stack, element, member);
  extractHeader(scope, header, varbitLength);
  code.add(`${next}++;`);
}

function extractHeader(scope: Scope, header: HeaderPlace, varbitLength: Node | undefined): void {
  const { code } = scope;
  const { index, name, fixedBits, varbit } = header.type;
  if (header.metadata) throw unsupported(`extracting to the metadata ${quoted(name)}`);
  if (!varbit !== !varbitLength)
    throw unsupported(`extracting ${quoted(name)} ${varbit ? "without" : "with"} a length`);
  const extra = varbitLength ? wholeBytes(scope, varbitLength) : 0;
  const length = `${fixedBits / 8} + ${extra}`;
  need(scope, length);
  if (varbit) {
    rejectIf(scope, `${extra} > ${varbit.width / 8}`, errorCode(scope, "HeaderTooShort"));
    code.add(`${wordAtSlot(header.base, varbit.offset - 1)} = ${extra};`);
  }
  code.add(`extract${index}(${header.base}, p, ${CURSOR});`, `${CURSOR} += ${length};`);
  markValid(code, header);
}

function compileTransitions(scope: Scope, state: ParseStateJson, numberOf: (name: unknown) => number): void {
  const { code } = scope;
  const keyPart = argumentsOf({ op: "select", parameters: state.transition_key });
  const key = state.transition_key.map((_, at) =>
    keyPart(at).op === "lookahead" ? lookahead(scope, keyPart(at)) : bitsOf(placeOf(scope, keyPart(at))),
  );
  let fallback = DONE;
  for (const { type = "hexstr", value, mask, next_state } of state.transitions) {
    if (type === "default" || (type === "hexstr" && value === "default")) {
      fallback = numberOf(next_state);
    } else if (type === "hexstr") {
      const test = keyMatches(scope, key, parseHex(value), mask ? parseHex(mask) : -1n);
      code.add(`if (${test}) return ${numberOf(next_state)};`);
    } else if (type !== "parse_vset") {
      // A value set stays empty, and so matches nothing: BMv2 lets no P4Runtime client fill one.
      throw unsupported(`the transition type ${quoted(type)}`);
    }
  }
  code.add(`return ${fallback};`);
}

/** In the value and the mask, each part of the key is padded to whole bytes. */
function keyMatches({ code }: Scope, key: readonly Value[], value: bigint, mask: bigint): string {
  let position = 0n;
  const tests = key.toReversed().map((part) => {
    const padded = 8 * Math.ceil(part.bits / 8);
    const slice = (whole: bigint, bits: number): Value => unsigned(bigintToWords(whole >> position, bits), bits);
    const test = equal(bitwise(code, part, "&", slice(mask, part.bits), EXACT), slice(value & mask, padded));
    position += BigInt(padded);
    return test;
  });
  return tests.join(" && ") || "true";
}
