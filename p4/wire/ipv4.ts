import type { Ipv4, Mac } from "../../common/addresses.js";
import { internetChecksum } from "./checksum.js";
import { ETHER_TYPE, encodeEthernet } from "./ethernet.js";

export const IPV4_HEADER_BYTES = 20;
export const MAX_IPV4_BYTES = 0xffff;
export const IP_PROTOCOL = { icmp: 1, igmp: 2, tcp: 6, udp: 17 } as const;

const DONT_FRAGMENT = 0x4000;
const MORE_FRAGMENTS = 0x2000;
const OFFSET_MASK = 0x1fff;
const NO_OPTIONS = Buffer.alloc(0);

export interface Ipv4Packet {
  readonly source: Ipv4;
  readonly destination: Ipv4;
  readonly protocol: number;
  readonly ttl: number;
  readonly tos: number;
  readonly identification: number;
  readonly dontFragment: boolean;
  readonly moreFragments: boolean;
  /** In bytes; a multiple of 8. */
  readonly fragmentOffset: number;
  /** At most 40 bytes. The encoder pads them to a multiple of 4. */
  readonly options: Buffer;
  readonly payload: Buffer;
}

/** What is left out is zero, except for a TTL of 64. */
export type Ipv4Fields = Pick<Ipv4Packet, "source" | "destination" | "protocol" | "payload"> & Partial<Ipv4Packet>;

export function ipv4HeaderBytes({ options = NO_OPTIONS }: Ipv4Fields): number {
  return IPV4_HEADER_BYTES + ((options.length + 3) & ~3);
}

export function encodeIpv4(packet: Ipv4Fields): Buffer {
  const headerBytes = ipv4HeaderBytes(packet);
  const bytes = Buffer.allocUnsafe(headerBytes + packet.payload.length).fill(0, 0, headerBytes);
  const flags = (packet.dontFragment ? DONT_FRAGMENT : 0) | (packet.moreFragments ? MORE_FRAGMENTS : 0);
  bytes[0] = 0x40 | (headerBytes / 4);
  bytes[1] = packet.tos ?? 0;
  bytes.writeUInt16BE(bytes.length, 2);
  bytes.writeUInt16BE(packet.identification ?? 0, 4);
  bytes.writeUInt16BE(flags | ((packet.fragmentOffset ?? 0) / 8), 6);
  bytes[8] = packet.ttl ?? 64;
  bytes[9] = packet.protocol;
  bytes.writeUInt32BE(packet.source, 12);
  bytes.writeUInt32BE(packet.destination, 16);
  if (packet.options) bytes.set(packet.options, IPV4_HEADER_BYTES);
  bytes.writeUInt16BE(internetChecksum(bytes, 0, headerBytes), 10);
  bytes.set(packet.payload, headerBytes);
  return bytes;
}

/** Bytes past the packet's total length, such as Ethernet padding, are ignored. */
export function decodeIpv4(bytes: Buffer): Ipv4Packet | undefined {
  if (bytes.length < IPV4_HEADER_BYTES || bytes.readUInt8(0) >> 4 !== 4) return undefined;
  const headerBytes = (bytes.readUInt8(0) & 15) * 4;
  const totalBytes = bytes.readUInt16BE(2);
  if (headerBytes < IPV4_HEADER_BYTES || totalBytes < headerBytes || totalBytes > bytes.length) return undefined;
  if (internetChecksum(bytes, 0, headerBytes) !== 0) return undefined;
  const fragmentField = bytes.readUInt16BE(6);
  return {
    source: bytes.readUInt32BE(12),
    destination: bytes.readUInt32BE(16),
    protocol: bytes.readUInt8(9),
    ttl: bytes.readUInt8(8),
    tos: bytes.readUInt8(1),
    identification: bytes.readUInt16BE(4),
    dontFragment: (fragmentField & DONT_FRAGMENT) !== 0,
    moreFragments: (fragmentField & MORE_FRAGMENTS) !== 0,
    fragmentOffset: (fragmentField & OFFSET_MASK) * 8,
    options: headerBytes === IPV4_HEADER_BYTES ? NO_OPTIONS : bytes.subarray(IPV4_HEADER_BYTES, headerBytes),
    payload: bytes.subarray(headerBytes, totalBytes),
  };
}

export function isFragment(packet: Ipv4Packet): boolean {
  return packet.moreFragments || packet.fragmentOffset > 0;
}

export function ipv4Frame(sourceMac: Mac, destinationMac: Mac, packet: Ipv4Fields): Buffer {
  return encodeEthernet({
    destination: destinationMac,
    source: sourceMac,
    etherType: ETHER_TYPE.ipv4,
    payload: encodeIpv4(packet),
  });
}
