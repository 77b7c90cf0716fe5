// The functions that generated code calls.
import { randomBytes } from "node:crypto";
import type { Tally } from "./state.js";
import { wordsToBigint } from "./words.js";

/** The program did something with a packet that would end or hang BMv2. Here it only costs that packet. */
export class PacketFault extends Error {}

function fault(reason: string): never {
  throw new PacketFault(reason);
}

function count(counters: Map<number, Tally>, index: number, bytes: number): void {
  const tally = counters.get(index);
  if (tally === undefined) {
    counters.set(index, { packets: 1, bytes });
  } else {
    tally.packets++;
    tally.bytes += bytes;
  }
}

/** `slot` is the field's first word, and the word before it holds its length. */
function readVarbit(words: Int32Array, slot: number, size: number, frame: Uint8Array, start: number): void {
  const length = words[slot - 1] as number;
  for (let at = 0; at < size; at++) words[slot + at] = 0;
  for (let place = 0; place < length; place++) {
    const at = slot + (place >> 2);
    words[at] = (words[at] as number) | ((frame[start + length - 1 - place] as number) << (8 * (place & 3)));
  }
}

function writeVarbit(words: Int32Array, slot: number, frame: Uint8Array, start: number): void {
  const length = words[slot - 1] as number;
  for (let place = 0; place < length; place++) {
    frame[start + length - 1 - place] = (words[slot + (place >> 2)] as number) >>> (8 * (place & 3));
  }
}

function swapWords(words: Int32Array, first: number, second: number, size: number): void {
  for (let at = 0; at < size; at++) {
    const kept = words[first + at] as number;
    words[first + at] = words[second + at] as number;
    words[second + at] = kept;
  }
}

/** A new frame that ends with the payload of the old one, after room for the headers. */
function frameWithPayload(headerBytes: number, frame: Buffer, payloadStart: number): Buffer {
  const result = Buffer.allocUnsafe(headerBytes + frame.length - payloadStart);
  // Copying the old headers too, to be overwritten, is quicker than making a view that leaves them out.
  if (headerBytes >= payloadStart) result.set(frame, headerBytes - payloadStart);
  else frame.copy(result, headerBytes, payloadStart);
  return result;
}

function randomBetween(low: bigint, high: bigint): bigint {
  return low + (BigInt(`0x${randomBytes(16).toString("hex")}`) % (high - low + 1n));
}

function formatLog(format: string, values: bigint[]): string {
  let used = 0;
  return format.replace(/\\([{}])|\{[^}]*\}/g, (placeholder, escaped) => escaped ?? values[used++] ?? placeholder);
}

export const SUPPORT = {
  fault,
  count,
  readVarbit,
  writeVarbit,
  swapWords,
  frameWithPayload,
  randomBetween,
  formatLog,
  wordsToBigint,
} as const;
