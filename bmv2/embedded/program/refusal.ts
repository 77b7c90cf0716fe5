import { P4castError } from "../../../common/errors.js";

const MAX_QUOTED_LENGTH = 120;

/** Shows a name from the program in a message, in ASCII without control characters. */
export function quoted(name: unknown): string {
  const text = JSON.stringify(name) ?? "nothing";
  return text.slice(0, MAX_QUOTED_LENGTH).replace(/[^ -~]/g, "?");
}

export function unsupported(construct: string): P4castError {
  return new P4castError("bad-input", `the embedded switch does not support ${construct}`);
}

export function malformed(fault: string): P4castError {
  return new P4castError("bad-input", `the BMv2 JSON is malformed: ${fault}`);
}

/** Follows a reference from one part of the program to another. */
export function lookUp<Key, Item>(items: ReadonlyMap<Key, Item>, key: unknown, kind: string): Item {
  const item = items.get(key as Key);
  if (item === undefined) throw malformed(`there is no ${kind} ${quoted(key)}`);
  return item;
}

export function itemAt<Item>(items: readonly Item[], index: unknown, kind: string): Item {
  const item = typeof index === "number" ? items[index] : undefined;
  if (item === undefined) throw malformed(`there is no ${kind} ${quoted(index)}`);
  return item;
}

export function byName<Item extends { readonly name: string }>(items: readonly Item[]): Map<string, Item> {
  return new Map(items.map((item) => [item.name, item]));
}
