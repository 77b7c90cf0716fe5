// The field types of island multicast messages. Numbers are big-endian.

/** Reading past the end throws a RangeError. */
export interface Cursor {
  readonly bytes: Buffer;
  at: number;
}

export interface Field<T> {
  size(value: T): number;
  write(cursor: Cursor, value: T): void;
  read(cursor: Cursor): T;
}

export type ValueOf<F> = F extends Field<infer T> ? T : never;

export const MAX_LIST_LENGTH = 255;

function advance(cursor: Cursor, bytes: number): number {
  cursor.at += bytes;
  return cursor.at - bytes;
}

function unsigned(bytes: number): Field<number> {
  return {
    size: () => bytes,
    write: (cursor, value) => void cursor.bytes.writeUIntBE(value, advance(cursor, bytes), bytes),
    read: (cursor) => cursor.bytes.readUIntBE(advance(cursor, bytes), bytes),
  };
}

function mapped<T>(field: Field<number>, toWire: (value: T) => number, fromWire: (wire: number) => T): Field<T> {
  return {
    size: () => field.size(0),
    write: (cursor, value) => field.write(cursor, toWire(value)),
    read: (cursor) => fromWire(field.read(cursor)),
  };
}

export const u8 = unsigned(1);
export const u32 = unsigned(4);
export const u48 = unsigned(6);
export const address = u32;
export const flag = mapped<boolean>(u8, Number, (wire) => wire !== 0);

export const optionalAddress = mapped<number | undefined>(
  u32,
  (value) => value ?? 0,
  (wire) => wire || undefined,
);

const UNKNOWN_DELAY = 0xffff_ffff;

/** Milliseconds, sent as microseconds. Infinity means unknown. */
export const delay = mapped<number>(
  u32,
  (ms) => Math.min(Math.max(Math.round(ms * 1000), 0), UNKNOWN_DELAY),
  (wire) => (wire === UNKNOWN_DELAY ? Number.POSITIVE_INFINITY : wire / 1000),
);

/** Milliseconds, sent as microseconds in two's complement. */
export const offset = mapped<number>(
  u32,
  (ms) => Math.round(ms * 1000) >>> 0,
  (wire) => (wire | 0) / 1000,
);

/** To the end of the datagram. */
export const rest: Field<Buffer> = {
  size: (value) => value.length,
  write: (cursor, value) => cursor.bytes.set(value, advance(cursor, value.length)),
  read: (cursor) => cursor.bytes.subarray(advance(cursor, cursor.bytes.length - cursor.at)),
};

/** A count of one byte, and the items. */
export function list<T>(item: Field<T>): Field<readonly T[]> {
  return {
    size: (values) => values.reduce((sum, value) => sum + item.size(value), 1),
    write(cursor, values) {
      u8.write(cursor, values.length);
      for (const value of values) item.write(cursor, value);
    },
    read(cursor) {
      const values: T[] = [];
      for (let left = u8.read(cursor); left > 0; left--) values.push(item.read(cursor));
      return values;
    },
  };
}

/** The fields, in the order in which they are written here. */
export function record<T extends object>(shape: { [K in keyof T]: Field<T[K]> }): Field<Readonly<T>> {
  const names = Object.keys(shape) as (keyof T)[];
  return {
    size: (value) => names.reduce((sum, name) => sum + shape[name].size(value[name]), 0),
    write(cursor, value) {
      for (const name of names) shape[name].write(cursor, value[name]);
    },
    read(cursor) {
      const value = {} as T;
      for (const name of names) value[name] = shape[name].read(cursor);
      return value;
    },
  };
}
