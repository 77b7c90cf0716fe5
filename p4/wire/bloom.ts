import { createHash } from "node:crypto";
import { formatIpv4, type Ipv4, type Prefix } from "../../common/addresses.js";

export const FILTER_BITS = 320;
export const FILTER_BYTES = FILTER_BITS / 8;
export const FILTER_HASHES = 13;
const WORDS = FILTER_BITS / 32;

/** A Bloom filter as ten words, the most significant first. Treat it as constant. */
export type Filter = readonly number[];

export const EMPTY_FILTER: Filter = Array.from({ length: WORDS }, () => 0);

/** Each of the first 13 big-endian words of the text's SHA-512, modulo 320, sets one bit. Bit 0 is sent first. */
export function filterOf(element: string): Filter {
  const digest = createHash("sha512").update(element).digest();
  const words = [...EMPTY_FILTER];
  for (let hash = 0; hash < FILTER_HASHES; hash++) {
    const bit = digest.readUInt32BE(4 * hash) % FILTER_BITS;
    words[bit >> 5] = (words[bit >> 5] as number) | (0x8000_0000 >>> (bit & 31));
  }
  return words;
}

/** An RDR's IRDR_BF. */
export function prefixFilter({ address, length }: Prefix): Filter {
  return filterOf(`${formatIpv4(address)}/${length}`);
}

/** A channel's bits in a GRP_BF. */
export function channelFilter(source: Ipv4, group: Ipv4): Filter {
  return filterOf(`${formatIpv4(source)},${formatIpv4(group)}`);
}

export function union(filters: Iterable<Filter>): Filter {
  const words = [...EMPTY_FILTER];
  for (const filter of filters) {
    for (let index = 0; index < WORDS; index++) words[index] = (words[index] as number) | (filter[index] as number);
  }
  return words;
}

export function holds(filter: Filter, element: Filter): boolean {
  for (let index = 0; index < WORDS; index++) {
    if ((element[index] as number) & ~(filter[index] as number)) return false;
  }
  return true;
}

export function isEmpty(filter: Filter): boolean {
  return holds(EMPTY_FILTER, filter);
}

export function encodeFilter(filter: Filter): Buffer {
  const bytes = Buffer.allocUnsafe(FILTER_BYTES);
  for (const [index, word] of filter.entries()) bytes.writeInt32BE(word, 4 * index);
  return bytes;
}

export function decodeFilter(bytes: Buffer): Filter {
  return EMPTY_FILTER.map((_, index) => bytes.readInt32BE(4 * index));
}

export function filterToHex(filter: Filter): string {
  return encodeFilter(filter).toString("hex");
}

export function filterToBigInt(filter: Filter): bigint {
  return BigInt(`0x${filterToHex(filter)}`);
}
