// Moves bits between words and the bytes of a frame.
import { lowMask } from "../engine/words.js";
import type { Code, Word } from "./code.js";
import { build, EXACT, type Value, wordOf } from "./value.js";

/** Reads a number that starts so many bits after the byte `p[start]`. */
export function readBits(code: Code, start: string, offset: number, width: number): Value {
  return build({ bits: width, signed: false }, EXACT, (at) => {
    const end = offset + width - 32 * at;
    const first = Math.max(offset, end - 32);
    const terms: string[] = [];
    for (let byte = first >> 3; 8 * byte < end; byte++) {
      const whole = `p[${start} + ${byte}]`;
      const bits = 8 * byte < first ? `(${whole} & ${lowMask(8 * byte + 8 - first)})` : whole;
      const distance = end - 8 * byte - 8;
      terms.push(distance >= 0 ? `(${bits} << ${distance})` : `(${bits} >> ${-distance})`);
    }
    return code.bind(terms.join(" | "));
  });
}

export interface Chunk {
  /** Its bits above `bits` may hold anything. */
  readonly word: Word;
  readonly bits: number;
}

/** Joins unsigned values, most significant bit first, and cuts the result into chunks. The last may be short. */
export function chunksOf(code: Code, values: readonly Value[], size: number): Chunk[] {
  const chunks: Chunk[] = [];
  let word = "";
  let filled = 0;
  for (const value of values) {
    for (let at = value.words.length - 1; at >= 0; at--) {
      const source = code.bind(wordOf(value, at));
      for (let left = Math.min(32, value.bits - 32 * at); left > 0; ) {
        const taken = Math.min(left, size - filled);
        left -= taken;
        // Only a chunk's first piece can start inside a word, so no other has bits above it to clear.
        const piece = left === 0 ? `${source}` : `(${source} >>> ${left})`;
        word = filled === 0 ? piece : `((${word} << ${taken}) | ${piece})`;
        filled = (filled + taken) % size;
        if (filled === 0) chunks.push({ word, bits: size });
      }
    }
  }
  return filled === 0 ? chunks : [...chunks, { word, bits: filled }];
}
