/** A number of any width as signed 32-bit words, least significant first. */
export type Words = readonly number[];

export function wordCount(bits: number): number {
  return Math.ceil(bits / 32);
}

/** A word with so many low bits set. */
export function lowMask(bits: number): number {
  if (bits <= 0) return 0;
  return bits >= 32 ? -1 : ~(-1 << bits);
}

/** Keeps the low `width` bits, in two's complement. */
export function bigintToWords(value: bigint, width: number): number[] {
  const bits = BigInt.asUintN(width, value);
  return Array.from({ length: wordCount(width) }, (_, at) => Number(BigInt.asIntN(32, bits >> BigInt(32 * at))));
}

export function wordsToBigint(words: Words, signed = false): bigint {
  const bits = words.reduceRight((high, word) => (high << 32n) | BigInt(word >>> 0), 0n);
  return signed ? BigInt.asIntN(32 * words.length, bits) : bits;
}

/** Reads a big-endian number, or returns nothing if it needs more than `width` bits. */
export function bytesToWords(bytes: Uint8Array, width: number): number[] | undefined {
  const words: number[] = [];
  for (let bit = 0; bit < width; bit += 32) words.push(0);
  for (let at = bytes.length - 1, bit = 0; at >= 0; at--, bit += 8) {
    const byte = bytes[at] as number;
    if (byte === 0) continue;
    if (bit + 32 - Math.clz32(byte) > width) return undefined;
    words[bit >> 5] = (words[bit >> 5] as number) | (byte << (bit & 31));
  }
  return words;
}

/** The shortest big-endian form, which P4Runtime calls canonical. */
export function wordsToBytes(words: Words): Uint8Array {
  const byteAt = (place: number): number => ((words[place >> 2] ?? 0) >>> (8 * (place & 3))) & 255;
  let length = Math.max(1, words.length * 4);
  while (length > 1 && byteAt(length - 1) === 0) length--;
  const bytes = new Uint8Array(length);
  for (let place = 0; place < length; place++) bytes[length - 1 - place] = byteAt(place);
  return bytes;
}

/** Compares `bound.length` words of `words`, from `start` on, with `bound`, as unsigned numbers. */
export function compareWords(words: ArrayLike<number>, start: number, bound: Words): number {
  for (let at = bound.length - 1; at >= 0; at--) {
    const word = words[start + at] as number;
    const other = bound[at] as number;
    if (word !== other) return word >>> 0 < other >>> 0 ? -1 : 1;
  }
  return 0;
}
