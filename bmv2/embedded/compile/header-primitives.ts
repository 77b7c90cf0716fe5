// Primitives on whole headers, unions and stacks.
import { wordCount } from "../engine/words.js";
import { SLOT, type Stack } from "../program/layout.js";
import { itemAt, malformed, quoted, unsupported } from "../program/refusal.js";
import { type Code, wordAtSlot } from "./code.js";
import { bitsOf, type FieldPlace, fieldIn, type HeaderPlace, isValid, load, store } from "./places.js";

export function lengthOf({ type, base }: HeaderPlace): string {
  const fixed = Math.ceil(type.fixedBits / 8);
  return type.varbit ? `(${fixed} + ${wordAtSlot(base, type.varbit.offset - 1)})` : `${fixed}`;
}

export function markValid(code: Code, header: HeaderPlace): void {
  code.add(...header.rivals.map((rival) => `${wordAtSlot(rival)} = 0;`), `${wordAtSlot(header.base)} = 1;`);
}

export function addHeader(code: Code, header: HeaderPlace): void {
  code.block(`if (!${isValid(header)})`, () => {
    for (const field of header.type.fields) {
      for (let at = 0; at < wordCount(field.width); at++)
        code.add(`${wordAtSlot(header.base, field.offset + at)} = 0;`);
    }
    markValid(code, header);
    code.add(`h[${SLOT.packetLength}] += ${lengthOf(header)};`);
  });
}

export function removeHeader(code: Code, header: HeaderPlace): void {
  code.block(`if (${isValid(header)})`, () => {
    code.add(`h[${SLOT.packetLength}] -= ${lengthOf(header)};`, `${wordAtSlot(header.base)} = 0;`);
  });
}

export function copyField(code: Code, target: FieldPlace, source: FieldPlace): void {
  if (!target.field.variable) {
    store(code, target, load(code, source));
    return;
  }
  if (!source.field.variable) throw malformed(`the varbit ${quoted(target.field.name)} is given a fixed field`);
  const length = wordAtSlot(source.slot, -1);
  code.add(`if (${length} > ${target.field.width >> 3}) ${code.fault("a varbit is longer than its target")};`);
  code.add(`${wordAtSlot(target.slot, -1)} = ${length};`);
  store(code, target, bitsOf(source));
}

/** Copies the members of a union, or one header. */
export function copyMembers(code: Code, targets: readonly HeaderPlace[], sources: readonly HeaderPlace[]): void {
  for (const [member, target] of targets.entries()) {
    const source = itemAt(sources, member, "union member");
    code.block(`if (${isValid(source)})`, () => {
      markValid(code, target);
      for (const [at, field] of target.type.fields.entries()) {
        copyField(code, fieldIn(target, field), fieldIn(source, itemAt(source.type.fields, at, "field")));
      }
    });
    code.add(`else ${wordAtSlot(target.base)} = 0;`);
  }
}

export function copyStack(code: Code, target: Stack, source: Stack): void {
  code.add(`${wordAtSlot(target.next)} = ${wordAtSlot(source.next)};`);
  for (const [at, element] of target.elements.entries()) {
    copyMembers(code, element, itemAt(source.elements, at, "stack element"));
  }
}

/** Elements are swapped, as BMv2 swaps them, since a program can still read the invalid ones. */
export function shiftStack(code: Code, stack: Stack, direction: "push" | "pop", count: number | undefined): void {
  if (count === undefined) throw unsupported(`${direction} by a count that is not constant`);
  if (count === 0) return;
  const next = wordAtSlot(stack.next);
  const { length } = stack.elements;
  code.add(
    `${next} = ${direction === "pop" ? `Math.max(0, ${next} - ${count})` : `Math.min(${length}, ${next} + ${count})`};`,
  );
  const order = direction === "pop" ? stack.elements : stack.elements.toReversed();
  for (const [at, element] of order.entries()) {
    for (const [member, { base, type }] of element.entries()) {
      const source = order[at + count]?.[member];
      code.add(source ? `swapWords(h, ${base}, ${source.base}, ${type.words});` : `${wordAtSlot(base)} = 0;`);
    }
  }
}
