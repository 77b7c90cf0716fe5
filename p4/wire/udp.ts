import type { Ipv4 } from "../../common/addresses.js";
import { internetChecksum } from "./checksum.js";
import { IP_PROTOCOL, IPV4_HEADER_BYTES, MAX_IPV4_BYTES } from "./ipv4.js";

export const UDP_HEADER_BYTES = 8;
export const MAX_UDP_PAYLOAD_BYTES = MAX_IPV4_BYTES - IPV4_HEADER_BYTES - UDP_HEADER_BYTES;

export interface UdpDatagram {
  readonly sourcePort: number;
  readonly destinationPort: number;
  readonly payload: Buffer;
}

/** The checksum covers the addresses of the enclosing packet. An `Ipv4Packet` will do. */
export interface IpEnds {
  readonly source: Ipv4;
  readonly destination: Ipv4;
}

function udpChecksum(bytes: Buffer, length: number, { source, destination }: IpEnds): number {
  return internetChecksum(bytes, 0, length, source + destination + IP_PROTOCOL.udp + length);
}

export function encodeUdp({ sourcePort, destinationPort, payload }: UdpDatagram, ends: IpEnds): Buffer {
  const bytes = Buffer.allocUnsafe(UDP_HEADER_BYTES + payload.length);
  bytes.writeUInt16BE(sourcePort, 0);
  bytes.writeUInt16BE(destinationPort, 2);
  bytes.writeUInt16BE(bytes.length, 4);
  bytes.writeUInt16BE(0, 6);
  bytes.set(payload, UDP_HEADER_BYTES);
  // Zero means "no checksum", so a sum of zero is sent in its other form (RFC 768).
  bytes.writeUInt16BE(udpChecksum(bytes, bytes.length, ends) || 0xffff, 6);
  return bytes;
}

export function decodeUdp(bytes: Buffer, ends: IpEnds): UdpDatagram | undefined {
  if (bytes.length < UDP_HEADER_BYTES) return undefined;
  const length = bytes.readUInt16BE(4);
  if (length < UDP_HEADER_BYTES || length > bytes.length) return undefined;
  if (bytes.readUInt16BE(6) !== 0 && udpChecksum(bytes, length, ends) !== 0) return undefined;
  return {
    sourcePort: bytes.readUInt16BE(0),
    destinationPort: bytes.readUInt16BE(2),
    payload: bytes.subarray(UDP_HEADER_BYTES, length),
  };
}
