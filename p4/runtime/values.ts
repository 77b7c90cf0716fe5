import { parseIpv4, parseMac } from "../../common/addresses.js";
import { P4castError } from "../../common/errors.js";
import type { Value } from "./entities.js";

const MAX_NUMBER_BITS = 48;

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

/** Full width rather than canonical: every server takes it, and old BMv2 takes nothing else in a packet-out. */
export function encodeValue(value: Value, field: Field): Buffer {
  const whole = wholeNumber(value, field);
  const length = (field.bitwidth + 7) >> 3;
  const small = typeof whole === "number" && field.bitwidth <= MAX_NUMBER_BITS;
  if (small ? whole >= 2 ** field.bitwidth : BigInt(whole) >> BigInt(field.bitwidth) !== 0n) {
    throw new P4castError("bad-input", `${field.name}: ${String(value)} does not fit in ${field.bitwidth} bits`);
  }
  if (!small) return Buffer.from(whole.toString(16).padStart(2 * length, "0"), "hex");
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
