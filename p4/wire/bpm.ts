import type { Ipv4 } from "../../common/addresses.js";
import { SHIM } from "../constants.js";

export const BPM_HEADER_BYTES = 8;
/** Epochs have seven bits. */
export const BPM_EPOCHS = 128;

/** What follows the IPv4 header of a channel's data, in a tunnel between two switches. */
export interface BpmHeader {
  /** Of the transport header that follows. */
  readonly protocol: number;
  readonly epoch: number;
  /** Only in a temporary copy: the one port, at the tunnel's end, that it is for. */
  readonly hostPort?: number;
  readonly group: Ipv4;
}

/** Takes the payload of an IPv4 packet. */
export function decodeBpmHeader(bytes: Buffer): BpmHeader | undefined {
  if (bytes.length < BPM_HEADER_BYTES || bytes.readUInt8(0) >> 4 !== SHIM.bpm) return undefined;
  const isTemporary = (bytes.readUInt8(0) & 1) === 1;
  return {
    protocol: bytes.readUInt8(1),
    epoch: bytes.readUInt16BE(2) >> 9,
    ...(isTemporary && { hostPort: bytes.readUInt16BE(2) & 0x1ff }),
    group: bytes.readUInt32BE(4),
  };
}
