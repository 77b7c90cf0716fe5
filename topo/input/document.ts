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

/** Has no prototype, so that a key such as `__proto__` is a key like any other. */
export function emptyFields(): Fields {
  return Object.create(null) as Fields;
}
