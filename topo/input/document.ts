import type { Place } from "./place.js";

export type Fields = Record<string, unknown>;

/** A value from YAML, JSON or a caller, not yet checked. */
export interface Document {
  readonly value: unknown;
  readonly place: Place;
}

export function isFields(value: unknown): value is Fields {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** For a look at a value before it is checked: anything but a map has no fields. */
export function fieldsOf(value: unknown): Fields {
  return isFields(value) ? value : {};
}

export function child({ value, place }: Document, key: string): Document {
  return { value: fieldsOf(value)[key], place: place.at(key) };
}

/** With no prototype at all, a map in the place of a number or text would make String() and Number() throw. */
const BARE_PROTOTYPE: object = Object.create(null, { [Symbol.toPrimitive]: { value: () => "a map" } });

/** Inherits no named keys, so that `__proto__` or `constructor` is a key like any other. */
export function emptyFields(): Fields {
  return Object.create(BARE_PROTOTYPE) as Fields;
}
