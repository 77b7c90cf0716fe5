import type { Ipv4, Prefix } from "../../common/addresses.js";
import { SHIM } from "../constants.js";
import { decodeFilter, encodeFilter, FILTER_BYTES, type Filter } from "./bloom.js";

export const DOM_HEADER_BYTES = 8 + FILTER_BYTES;
/** A border router sends its messages to this UDP port of its gateway. */
export const DOM_PORT = 54_001;

const VERSION = 1;
const TYPE = { mum: 1, prune: 2 } as const;
const LIFT_PRUNES = 1;
const COMMON_BYTES = 8;

export interface DomHeader {
  readonly kind: "dom" | "frm";
  /** Of the transport header that follows. */
  readonly protocol: number;
  readonly trail: number;
  readonly group: Ipv4;
  readonly filter: Filter;
}

export type DomMessage =
  | { readonly type: "mum"; readonly prefix: Prefix; readonly groups: Filter; readonly liftPrunes: boolean }
  | { readonly type: "prune"; readonly prefix: Prefix; readonly source: Ipv4; readonly group: Ipv4 };

/** Takes the payload of an IPv4 packet. */
export function decodeDomHeader(bytes: Buffer): DomHeader | undefined {
  const kind = bytes.length < DOM_HEADER_BYTES ? undefined : bytes.readUInt8(0) >> 4;
  if (kind !== SHIM.dom && kind !== SHIM.frm) return undefined;
  return {
    kind: kind === SHIM.dom ? "dom" : "frm",
    protocol: bytes.readUInt8(1),
    trail: bytes.readUInt16BE(2),
    group: bytes.readUInt32BE(4),
    filter: decodeFilter(bytes.subarray(8)),
  };
}

/** The trail of a copy after a transit switch has sent it out of a port. */
export function nextTrail(trail: number, port: number): number {
  return (((trail << 7) | (trail >> 9)) + port + 1) & 0xffff;
}

export function encodeDomMessage(message: DomMessage): Buffer {
  const bytes = Buffer.alloc(COMMON_BYTES + (message.type === "mum" ? FILTER_BYTES : 8));
  bytes.set([VERSION, TYPE[message.type], message.type === "mum" && message.liftPrunes ? LIFT_PRUNES : 0]);
  bytes.writeUInt8(message.prefix.length, 3);
  bytes.writeUInt32BE(message.prefix.address, 4);
  if (message.type === "mum") {
    bytes.set(encodeFilter(message.groups), COMMON_BYTES);
  } else {
    bytes.writeUInt32BE(message.source, COMMON_BYTES);
    bytes.writeUInt32BE(message.group, COMMON_BYTES + 4);
  }
  return bytes;
}

export function decodeDomMessage(bytes: Buffer): DomMessage | undefined {
  if (bytes.length < COMMON_BYTES || bytes[0] !== VERSION || bytes.readUInt8(3) > 32) return undefined;
  const prefix = { address: bytes.readUInt32BE(4), length: bytes.readUInt8(3) };
  const body = bytes.subarray(COMMON_BYTES);
  if (bytes[1] === TYPE.mum && body.length === FILTER_BYTES) {
    return { type: "mum", prefix, groups: decodeFilter(body), liftPrunes: (bytes.readUInt8(2) & LIFT_PRUNES) !== 0 };
  }
  if (bytes[1] !== TYPE.prune || body.length !== 8) return undefined;
  return { type: "prune", prefix, source: body.readUInt32BE(0), group: body.readUInt32BE(4) };
}
