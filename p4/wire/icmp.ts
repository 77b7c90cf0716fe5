import { internetChecksum } from "./checksum.js";

const ICMP_HEADER_BYTES = 8;
export const ICMP_TYPE = { echoReply: 0, unreachable: 3, echoRequest: 8, timeExceeded: 11 } as const;

export interface IcmpMessage {
  readonly type: number;
  readonly code: number;
  /** These two are named for echoes. Other types use the same four bytes in their own way. */
  readonly identifier: number;
  readonly sequence: number;
  readonly payload: Buffer;
}

export function encodeIcmp({ type, code, identifier, sequence, payload }: IcmpMessage): Buffer {
  const bytes = Buffer.alloc(ICMP_HEADER_BYTES + payload.length);
  bytes[0] = type;
  bytes[1] = code;
  bytes.writeUInt16BE(identifier, 4);
  bytes.writeUInt16BE(sequence, 6);
  bytes.set(payload, ICMP_HEADER_BYTES);
  bytes.writeUInt16BE(internetChecksum(bytes), 2);
  return bytes;
}

export function decodeIcmp(bytes: Buffer): IcmpMessage | undefined {
  if (bytes.length < ICMP_HEADER_BYTES || internetChecksum(bytes) !== 0) return undefined;
  return {
    type: bytes.readUInt8(0),
    code: bytes.readUInt8(1),
    identifier: bytes.readUInt16BE(4),
    sequence: bytes.readUInt16BE(6),
    payload: bytes.subarray(ICMP_HEADER_BYTES),
  };
}
