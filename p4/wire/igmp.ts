import { type Ipv4, type Mac, multicastMac } from "../../common/addresses.js";
import { internetChecksum } from "./checksum.js";
import { IP_PROTOCOL, ipv4Frame } from "./ipv4.js";

export const ALL_SYSTEMS: Ipv4 = 0xe000_0001;
export const ALL_ROUTERS: Ipv4 = 0xe000_0002;
export const ALL_IGMPV3_ROUTERS: Ipv4 = 0xe000_0016;

const TYPE = { query: 0x11, v1Report: 0x12, v2Report: 0x16, leave: 0x17, v3Report: 0x22 } as const;
const ROUTER_ALERT = Buffer.from([0x94, 4, 0, 0]);
const INTERNETWORK_CONTROL = 0xc0;
const V1_RESPONSE_MS = 10_000;

/** In the order of their numbers, from 1 (RFC 3376, section 4.2.12). */
export const RECORD_TYPES = ["is-include", "is-exclude", "to-include", "to-exclude", "allow", "block"] as const;

export interface GroupRecord {
  readonly type: (typeof RECORD_TYPES)[number];
  readonly group: Ipv4;
  readonly sources: readonly Ipv4[];
}

/** In a query, group 0 asks about every group. Times are rounded down to what the wire can hold. */
export interface OlderQuery {
  readonly kind: "query";
  readonly version: 1 | 2;
  readonly group: Ipv4;
  readonly maxResponseMs: number;
}

export interface V3Query extends Omit<OlderQuery, "version"> {
  readonly version: 3;
  readonly sources: readonly Ipv4[];
  readonly suppressRouterProcessing: boolean;
  readonly robustness: number;
  readonly queryIntervalMs: number;
}

export type IgmpQuery = OlderQuery | V3Query;

export type IgmpMessage =
  | IgmpQuery
  | { readonly kind: "report"; readonly version: 1 | 2; readonly group: Ipv4 }
  | { readonly kind: "report"; readonly version: 3; readonly records: readonly GroupRecord[] }
  | { readonly kind: "leave"; readonly group: Ipv4 };

/** Version 3 writes values from 128 up as a 3-bit exponent and a 4-bit mantissa. */
function encodeTime(units: number): number {
  if (units < 128) return Math.floor(units);
  const exponent = Math.floor(Math.log2(units)) - 7;
  return exponent > 7 ? 0xff : 0x80 | (exponent << 4) | ((units >> (exponent + 3)) & 15);
}

function decodeTime(code: number): number {
  return code < 128 ? code : ((code & 15) | 16) << (((code >> 4) & 7) + 3);
}

/** Every IGMP message is a row of 32-bit words. The checksum is left as zero. */
function wordsOf(message: IgmpMessage): number[] {
  const word = (first: number, second = 0, rest = 0): number => first * 2 ** 24 + second * 2 ** 16 + rest;
  if (message.kind === "leave") return [word(TYPE.leave), message.group];
  if (message.kind === "report") {
    if (message.version !== 3) return [word(message.version === 1 ? TYPE.v1Report : TYPE.v2Report), message.group];
    const records = message.records.flatMap(({ type, group, sources }) => [
      word(RECORD_TYPES.indexOf(type) + 1, 0, sources.length),
      group,
      ...sources,
    ]);
    return [word(TYPE.v3Report), message.records.length, ...records];
  }
  const tenths = Math.floor(message.maxResponseMs / 100);
  if (message.version !== 3) {
    // A response time of zero is what marks a query as version 1.
    return [word(TYPE.query, message.version === 1 ? 0 : Math.min(Math.max(tenths, 1), 255)), message.group];
  }
  const flags = (message.suppressRouterProcessing ? 8 : 0) | (message.robustness > 7 ? 0 : message.robustness);
  const details = word(flags, encodeTime(message.queryIntervalMs / 1000), message.sources.length);
  return [word(TYPE.query, encodeTime(tenths)), message.group, details, ...message.sources];
}

export function encodeIgmp(message: IgmpMessage): Buffer {
  const words = wordsOf(message);
  const bytes = Buffer.allocUnsafe(words.length * 4);
  for (const [index, word] of words.entries()) bytes.writeUInt32BE(word, index * 4);
  bytes.writeUInt16BE(internetChecksum(bytes), 2);
  return bytes;
}

export function decodeIgmp(bytes: Buffer): IgmpMessage | undefined {
  if (bytes.length < 8 || internetChecksum(bytes) !== 0) return undefined;
  const group = bytes.readUInt32BE(4);
  switch (bytes[0]) {
    case TYPE.query:
      return decodeQuery(bytes, group);
    case TYPE.v1Report:
      return { kind: "report", version: 1, group };
    case TYPE.v2Report:
      return { kind: "report", version: 2, group };
    case TYPE.leave:
      return { kind: "leave", group };
    case TYPE.v3Report:
      return decodeV3Report(bytes);
    default:
      return undefined;
  }
}

function readAddresses(bytes: Buffer, offset: number, count: number): Ipv4[] | undefined {
  if (offset + count * 4 > bytes.length) return undefined;
  return Array.from({ length: count }, (_, index) => bytes.readUInt32BE(offset + index * 4));
}

/** The length tells the versions apart (RFC 3376, section 7.1). */
function decodeQuery(bytes: Buffer, group: Ipv4): IgmpQuery | undefined {
  const code = bytes.readUInt8(1);
  if (bytes.length === 8) {
    return { kind: "query", version: code === 0 ? 1 : 2, group, maxResponseMs: code * 100 || V1_RESPONSE_MS };
  }
  const sources = bytes.length < 12 ? undefined : readAddresses(bytes, 12, bytes.readUInt16BE(10));
  if (!sources) return undefined;
  return {
    kind: "query",
    version: 3,
    group,
    maxResponseMs: decodeTime(code) * 100,
    sources,
    suppressRouterProcessing: (bytes.readUInt8(8) & 8) !== 0,
    robustness: bytes.readUInt8(8) & 7,
    queryIntervalMs: decodeTime(bytes.readUInt8(9)) * 1000,
  };
}

function decodeV3Report(bytes: Buffer): IgmpMessage | undefined {
  const records: GroupRecord[] = [];
  let offset = 8;
  for (let left = bytes.readUInt16BE(6); left > 0; left--) {
    const sources =
      offset + 8 > bytes.length ? undefined : readAddresses(bytes, offset + 8, bytes.readUInt16BE(offset + 2));
    if (!sources) return undefined;
    // Records of unknown types and auxiliary data are skipped, as the RFC asks.
    const type = RECORD_TYPES[bytes.readUInt8(offset) - 1];
    if (type) records.push({ type, group: bytes.readUInt32BE(offset + 4), sources });
    offset += 8 + (sources.length + bytes.readUInt8(offset + 1)) * 4;
  }
  return offset > bytes.length ? undefined : { kind: "report", version: 3, records };
}

function destinationOf(message: IgmpMessage): Ipv4 {
  if (message.kind === "leave") return ALL_ROUTERS;
  return "records" in message ? ALL_IGMPV3_ROUTERS : message.group || ALL_SYSTEMS;
}

/** A whole frame to the address that the RFCs give this message, with Router Alert and a TTL of 1. */
export function igmpFrame(sender: { readonly mac: Mac; readonly ip: Ipv4 }, message: IgmpMessage): Buffer {
  const destination = destinationOf(message);
  return ipv4Frame(sender.mac, multicastMac(destination), {
    source: sender.ip,
    destination,
    protocol: IP_PROTOCOL.igmp,
    ttl: 1,
    tos: INTERNETWORK_CONTROL,
    options: ROUTER_ALERT,
    payload: encodeIgmp(message),
  });
}
