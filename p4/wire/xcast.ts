import type { Ipv4 } from "../../common/addresses.js";
import { internetChecksum } from "./checksum.js";

const VERSION = 1;
const FIXED_BYTES = 12;
const MAX_COUNT = 127;

/** The Xcast4 header of RFC 5058, section 9, with none of its flags set: so without DSCPs and ports. */
export interface XcastHeader {
  /** The channel's group. Its source is that of the IPv4 header. */
  readonly channel: Ipv4;
  /** Of the transport header that follows. */
  readonly protocol: number;
  /** `valid` is the address's bit in the bitmap: this copy is still to reach it. */
  readonly destinations: readonly { readonly address: Ipv4; readonly valid: boolean }[];
}

function listOffset(count: number): number {
  return FIXED_BYTES + 4 * Math.ceil(count / 32);
}

export function xcastHeaderBytes(count: number): number {
  return listOffset(count) + 4 * count;
}

export function encodeXcastHeader({ channel, protocol, destinations }: XcastHeader): Buffer {
  const count = destinations.length;
  if (count < 1 || count > MAX_COUNT) throw new RangeError(`an Xcast header lists 1 to ${MAX_COUNT} addresses`);
  const bytes = Buffer.alloc(xcastHeaderBytes(count));
  bytes.writeUInt16BE((VERSION << 12) | count, 0);
  bytes.writeUInt32BE(channel, 4);
  bytes.writeUInt8(protocol, 8);
  bytes.writeUInt8(bytes.length / 4, 9);
  for (const [place, { address, valid }] of destinations.entries()) {
    const offset = FIXED_BYTES + (place >> 3);
    if (valid) bytes.writeUInt8(bytes.readUInt8(offset) | (0x80 >> (place & 7)), offset);
    bytes.writeUInt32BE(address, listOffset(count) + 4 * place);
  }
  bytes.writeUInt16BE(internetChecksum(bytes), 2);
  return bytes;
}

/** Takes the payload of an IPv4 packet. Undefined if the version, a flag, the length or the checksum is wrong. */
export function decodeXcastHeader(bytes: Buffer): XcastHeader | undefined {
  if (bytes.length < FIXED_BYTES || bytes.readUInt16BE(0) >> 7 !== VERSION << 5) return undefined;
  const count = bytes.readUInt8(1) & MAX_COUNT;
  const length = xcastHeaderBytes(count);
  if (count === 0 || 4 * bytes.readUInt8(9) !== length || bytes.length < length) return undefined;
  if (internetChecksum(bytes, 0, length) !== 0) return undefined;
  return {
    channel: bytes.readUInt32BE(4),
    protocol: bytes.readUInt8(8),
    destinations: Array.from({ length: count }, (_, place) => ({
      address: bytes.readUInt32BE(listOffset(count) + 4 * place),
      valid: (bytes.readUInt8(FIXED_BYTES + (place >> 3)) & (0x80 >> (place & 7))) !== 0,
    })),
  };
}
