/** Collects the bits that a hash or checksum covers. */
export class HashInput {
  bytes = new Uint8Array(256);
  length = 0;
  private pending = 0;
  private pendingBits = 0;

  clear(): void {
    this.length = 0;
    this.pendingBits = 0;
  }

  /** Takes up to 16 bits. */
  push(value: number, bits: number): void {
    if (this.length + 2 > this.bytes.length) this.grow(2);
    const pending = (this.pending << bits) | value;
    let left = this.pendingBits + bits;
    for (; left >= 8; left -= 8) this.bytes[this.length++] = pending >>> (left - 8);
    this.pending = pending;
    this.pendingBits = left;
  }

  pushVarbit(words: Int32Array, slot: number): void {
    for (let place = (words[slot - 1] as number) - 1; place >= 0; place--) {
      this.push(((words[slot + (place >> 2)] as number) >>> (8 * (place & 3))) & 255, 8);
    }
  }

  padToByte(): void {
    if (this.pendingBits > 0) this.push(0, 8 - this.pendingBits);
  }

  pushPayload(frame: Uint8Array, start: number, end: number): void {
    if (this.length + end - start > this.bytes.length) this.grow(end - start);
    this.bytes.set(frame.subarray(start, end), this.length);
    this.length += end - start;
  }

  private grow(extra: number): void {
    const larger = new Uint8Array(2 * (this.length + extra));
    larger.set(this.bytes.subarray(0, this.length));
    this.bytes = larger;
  }
}

type HashWord = (input: HashInput) => number;

export interface HashAlgorithm {
  readonly bits: number;
  /** A function for each word of the result, least significant first. */
  readonly words: readonly HashWord[];
}

function csum16({ bytes, length }: HashInput): number {
  let sum = length & 1 ? (bytes[length - 1] as number) << 8 : 0;
  for (let at = 1; at < length; at += 2) sum += ((bytes[at - 1] as number) << 8) | (bytes[at] as number);
  while (sum > 0xffff) sum = (sum & 0xffff) + Math.floor(sum / 0x1_0000);
  return sum ^ 0xffff;
}

function xor16({ bytes, length }: HashInput): number {
  let sum = 0;
  for (let at = 0; at < length; at++) sum ^= (bytes[at] as number) << (at & 1 ? 0 : 8);
  return sum;
}

/** A CRC that takes the low bit of each byte first. `flip` is both its first remainder and its last XOR. */
function reflectedCrc(polynomial: number, flip: number): HashWord {
  const table = Int32Array.from({ length: 256 }, (_, byte) => {
    let remainder = byte;
    for (let bit = 0; bit < 8; bit++) remainder = (remainder >>> 1) ^ (remainder & 1 ? polynomial : 0);
    return remainder;
  });
  return ({ bytes, length }) => {
    let remainder = flip;
    for (let at = 0; at < length; at++) {
      remainder = (table[(remainder ^ (bytes[at] as number)) & 255] as number) ^ (remainder >>> 8);
    }
    return remainder ^ flip;
  };
}

/** The identity hash is the first eight bytes as a number. */
function identityWord(word: number): HashWord {
  return ({ bytes, length }) => {
    const end = Math.min(length, 8) - 4 * word;
    let value = 0;
    for (let at = Math.max(0, end - 4); at < end; at++) value = (value << 8) | (bytes[at] as number);
    return value;
  };
}

const CRC16: HashAlgorithm = { bits: 16, words: [reflectedCrc(0xa001, 0)] };
const CRC32: HashAlgorithm = { bits: 32, words: [reflectedCrc(0xedb8_8320, -1)] };

/** P4Runtime cannot configure the custom CRCs, so they keep BMv2's initial parameters. */
export const HASH_ALGORITHMS: ReadonlyMap<string, HashAlgorithm> = new Map([
  ["crc16", CRC16],
  ["crc16_custom", CRC16],
  ["crc32", CRC32],
  ["crc32_custom", CRC32],
  ["csum16", { bits: 16, words: [csum16] }],
  ["xor16", { bits: 16, words: [xor16] }],
  ["identity", { bits: 64, words: [identityWord(0), identityWord(1)] }],
]);
