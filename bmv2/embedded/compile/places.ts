// Finds the headers and fields that an expression names, also where a stack's index is known only at run time.
import { wordCount } from "../engine/words.js";
import { type Field, fieldOf, fieldsAndValidity, type Header, type Stack } from "../program/layout.js";
import { itemAt, lookUp, malformed, quoted } from "../program/refusal.js";
import { type Code, plus, type Word, wordAtSlot } from "./code.js";
import { dataOf } from "./expressions.js";
import { type Node, operand, partsOf } from "./node.js";
import type { Scope } from "./scope.js";
import { constant, EXACT, less, signExtend, smallConstant, truncate, unsigned, type Value, wordOf } from "./value.js";

export type HeaderPlace = Header<Word>;

export interface FieldPlace {
  readonly slot: Word;
  readonly field: Field;
}

export const HEADER_OPS = new Set(["header", "dereference_header_stack", "access_union_header"]);
export const UNION_OPS = new Set(["header_union", "dereference_union_stack"]);

export function stackOf({ layout }: Scope, node: Node): Stack {
  return lookUp(layout.stacks, node.value, "stack");
}

/** The members of a stack's element: one, unless it is a union. */
export function elementOf(code: Code, stack: Stack, index: Value): readonly HeaderPlace[] {
  const fixed = stack.elements[smallConstant(index) ?? -1];
  if (fixed) return fixed;
  const inside = `!${less(index, constant(0n))} && ${less(index, constant(BigInt(stack.elements.length)))}`;
  code.add(`if (!(${inside})) ${code.fault("an index is outside its header stack")};`);
  const members = itemAt(stack.elements, 0, "stack element");
  const bases = members.map((_, member) => {
    const candidates = Int32Array.from(stack.elements, (element) => element[member]?.base ?? 0);
    return code.bind(`${code.capture(candidates)}[${wordOf(index, 0)}]`);
  });
  return members.map((header, member) => ({ ...header, base: bases[member] ?? 0, rivals: bases.toSpliced(member, 1) }));
}

export function lastIndexOf(code: Code, stack: Stack): Value {
  return { words: [code.bind(`${wordAtSlot(stack.next)} - 1`)], bits: 32, signed: true };
}

export function memberOf(stack: Stack, element: readonly HeaderPlace[], name: unknown): HeaderPlace {
  return itemAt(element, stack.memberNames.indexOf(name as string), `member ${quoted(name)} at position`);
}

/** The members of a union, or a header alone. */
export function membersOf(scope: Scope, node: Node): readonly HeaderPlace[] {
  switch (node.op) {
    case "header":
      return [lookUp(scope.layout.headers, node.value, "header")];
    case "header_union":
      return lookUp(scope.layout.unions, node.value, "header union");
    case "dereference_header_stack":
    case "dereference_union_stack":
      return elementOf(scope.code, stackOf(scope, operand(node, "left")), dataOf(scope, operand(node, "right"), EXACT));
    case "access_union_header":
      return [itemAt(membersOf(scope, operand(node, "left")), positionOf(scope, node), "union member")];
    default:
      throw malformed(`${quoted(node.op)} stands where a header belongs`);
  }
}

export function headerOf(scope: Scope, node: Node): HeaderPlace {
  return itemAt(membersOf(scope, node), 0, "header");
}

export function fieldIn(header: HeaderPlace, field: Field): FieldPlace {
  return { slot: plus(header.base, field.offset), field };
}

export function placeOf(scope: Scope, node: Node): FieldPlace {
  switch (node.op) {
    case "field":
      return scope.layout.locate(node.value);
    case "access_field": {
      const header = headerOf(scope, operand(node, "left"));
      return fieldIn(header, itemAt(fieldsAndValidity(header.type), positionOf(scope, node), "field"));
    }
    case "stack_field":
    case "union_stack_field": {
      const parts = partsOf(node);
      const stack = lookUp(scope.layout.stacks, parts[0], "stack");
      const last = elementOf(scope.code, stack, lastIndexOf(scope.code, stack));
      const header = node.op === "stack_field" ? itemAt(last, 0, "header") : memberOf(stack, last, parts[1]);
      return fieldIn(header, fieldOf(header.type, parts.at(-1)));
    }
    default:
      throw malformed(`${quoted(node.op)} stands where a field belongs`);
  }
}

function positionOf(scope: Scope, node: Node): number | undefined {
  return smallConstant(dataOf(scope, operand(node, "right"), EXACT));
}

/** A field's bits, without regard to its sign. */
export function bitsOf({ slot, field }: FieldPlace): Value {
  const words = Array.from({ length: wordCount(field.width) }, (_, at) => wordAtSlot(slot, at));
  return unsigned(words, field.width);
}

export function load(code: Code, place: FieldPlace): Value {
  return place.field.signed ? signExtend(code, bitsOf(place), place.field.width) : bitsOf(place);
}

export function store(code: Code, { slot, field }: FieldPlace, value: Value): void {
  const bits = truncate(code, value, field.width);
  // All words are read before any is written, as the value may come from this same field.
  const words = Array.from({ length: wordCount(field.width) }, (_, at) => code.bind(wordOf(bits, at)));
  code.add(...words.map((word, at) => `${wordAtSlot(slot, at)} = ${word};`));
}

export function isValid(header: HeaderPlace): string {
  return header.metadata ? "true" : `(${wordAtSlot(header.base)} !== 0)`;
}
