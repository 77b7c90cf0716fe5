import { parseIpv4, parseMac } from "../../common/addresses.js";
import { P4castError } from "../../common/errors.js";
import type { Value } from "./entities.js";

const MAX_NUMBER_BITS = 48;
/** Looked up, since `**` is a call into the C library. */
const POWERS_OF_TWO = Array.from({ length: MAX_NUMBER_BITS + 1 }, (_, bits) => 2 ** bits);

export interface Field {
  readonly name: string;
  readonly bitwidth: number;
}

function wholeNumber(value: Value, field: Field): number | bigint {
  const parsed = typeof value === "string" ? (parseIpv4(value) ?? parseMac(value)) : value;
  if (typeof parsed === "bigint" ? parsed >= 0n : Number.isSafeInteger(parsed) && (parsed as number) >= 0) {
    return parsed as number | bigint;
  }
  throw new P4castError("bad-input", `${field.name}: ${String(value)} is neither a whole number nor an address`);
}

/** A number for a field of up to 48 bits, and a bigint for a wider one. */
export function checkedValue(value: Value, field: Field): number | bigint {
  const whole = wholeNumber(value, field);
  const limit = POWERS_OF_TWO[field.bitwidth];
  if (limit === undefined ? BigInt(whole) >> BigInt(field.bitwidth) !== 0n : whole >= limit) {
    throw new P4castError("bad-input", `${field.name}: ${String(value)} does not fit in ${field.bitwidth} bits`);
  }
  return limit === undefined ? BigInt(whole) : Number(whole);
}

/** For the result of `checkedValue`, and no more bits than its field has. */
export function endsInZeros(value: number | bigint, bits: number): boolean {
  return typeof value === "bigint" ? BigInt.asUintN(bits, value) === 0n : value % (POWERS_OF_TWO[bits] ?? 1) === 0;
}

/** Full width rather than canonical: every server takes it, and old BMv2 takes nothing else in a packet-out. */
export function encodeValue(value: Value, field: Field): Buffer {
  const whole = checkedValue(value, field);
  const length = (field.bitwidth + 7) >> 3;
  if (typeof whole === "bigint") return Buffer.from(whole.toString(16).padStart(2 * length, "0"), "hex");
  const bytes = Buffer.allocUnsafe(length);
  bytes.writeUIntBE(whole, 0, length);
  return bytes;
}

/** The result depends on the field's width alone, not on how many leading zeros the server sent. */
export function decodeValue(bytes: Uint8Array, field: Field): number | bigint {
  if (field.bitwidth > MAX_NUMBER_BITS) return BigInt(`0x0${Buffer.from(bytes).toString("hex")}`);
  let value = 0;
  for (const byte of bytes) value = value * 256 + byte;
  return value;
}
