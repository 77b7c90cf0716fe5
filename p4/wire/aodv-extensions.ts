import type { Ipv4 } from "../../common/addresses.js";

// RFC 3561, section 9. Only the hello interval is the RFC's. The others are ours, in the range that may be skipped.

export interface AodvExtensions {
  readonly helloIntervalMs?: number;
  /** In a RREQ: a copy of the IP time to live, which Node's sockets do not report. */
  readonly ttl?: number;
  /** In NDMP's RREP: the RREQ that it answers. */
  readonly requestId?: number;
  /** In NDMP's RREP: the relays that it has passed, the latest first. */
  readonly relays?: readonly Ipv4[];
  /** In NDMP's RREQ: the nodes that must ignore it. */
  readonly avoid?: readonly Ipv4[];
  /** In NDMP's RERR: for each unreachable destination, the source of the broken path. */
  readonly pathSources?: readonly Ipv4[];
  /** Likewise, the RREQ that made the path. */
  readonly pathIds?: readonly number[];
}

const WORD_TYPES = [
  [1, "helloIntervalMs"],
  [64, "ttl"],
  [65, "requestId"],
] as const;
/** A list too long for one extension goes on in another of the same type. */
const LIST_TYPES = [
  [66, "relays"],
  [67, "avoid"],
  [68, "pathSources"],
  [69, "pathIds"],
] as const;
const WORD_FIELDS = new Map<number, (typeof WORD_TYPES)[number][1]>(WORD_TYPES);
const LIST_FIELDS = new Map<number, (typeof LIST_TYPES)[number][1]>(LIST_TYPES);
const MAX_WORDS = 63;
const FIRST_UNSKIPPABLE_TYPE = 128;

export function encodeExtensions(extensions: AodvExtensions): Buffer[] {
  const parts: Buffer[] = [];
  for (const [type, field] of WORD_TYPES) {
    const word = extensions[field];
    if (word !== undefined) parts.push(extension(type, [word]));
  }
  for (const [type, field] of LIST_TYPES) {
    const list = extensions[field] ?? [];
    for (let at = 0; at < list.length; at += MAX_WORDS) parts.push(extension(type, list.slice(at, at + MAX_WORDS)));
  }
  return parts;
}

function extension(type: number, words: readonly number[]): Buffer {
  const bytes = Buffer.allocUnsafe(2 + 4 * words.length);
  bytes.set([type, 4 * words.length]);
  for (const [index, word] of words.entries()) bytes.writeUInt32BE(word, 2 + 4 * index);
  return bytes;
}

/** Undefined if one is cut short, has the wrong length, or is unknown and may not be skipped. */
export function decodeExtensions(bytes: Buffer, start: number): AodvExtensions | undefined {
  const found: { -readonly [Field in keyof AodvExtensions]: AodvExtensions[Field] } = {};
  for (let at = start; at < bytes.length; ) {
    const [type = 0, length] = [bytes[at], bytes[at + 1]];
    if (length === undefined || at + 2 + length > bytes.length || type >= FIRST_UNSKIPPABLE_TYPE) return undefined;
    const [wordField, listField] = [WORD_FIELDS.get(type), LIST_FIELDS.get(type)];
    if (wordField) {
      if (length !== 4) return undefined;
      found[wordField] = bytes.readUInt32BE(at + 2);
    } else if (listField) {
      if (length === 0 || length % 4 !== 0) return undefined;
      const words = Array.from({ length: length / 4 }, (_, index) => bytes.readUInt32BE(at + 2 + 4 * index));
      found[listField] = found[listField]?.concat(words) ?? words;
    }
    at += 2 + length;
  }
  return found;
}
