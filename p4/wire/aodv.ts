import type { Ipv4 } from "../../common/addresses.js";
import { type AodvExtensions, decodeExtensions, encodeExtensions } from "./aodv-extensions.js";

// The messages of RFC 3561, section 5. Flags for multicast (J, R) and subnet prefixes are sent as 0 and not read.

export const AODV_PORT = 654;

export interface RouteRequest extends AodvExtensions {
  readonly kind: "rreq";
  readonly gratuitous: boolean;
  readonly destinationOnly: boolean;
  readonly hopCount: number;
  readonly id: number;
  readonly destination: Ipv4;
  /** Undefined is the U flag. */
  readonly destinationSequence: number | undefined;
  readonly originator: Ipv4;
  readonly originatorSequence: number;
}

export interface RouteReply extends AodvExtensions {
  readonly kind: "rrep";
  readonly ackRequired: boolean;
  readonly hopCount: number;
  readonly destination: Ipv4;
  readonly destinationSequence: number;
  readonly originator: Ipv4;
  readonly lifetimeMs: number;
}

export interface Unreachable {
  readonly destination: Ipv4;
  readonly sequence: number;
}

export interface RouteError extends AodvExtensions {
  readonly kind: "rerr";
  readonly noDelete: boolean;
  /** 1 to 255 of them. */
  readonly unreachable: readonly Unreachable[];
}

export type AodvMessage = RouteRequest | RouteReply | RouteError | { readonly kind: "rrep-ack" };

const TYPE = { rreq: 1, rrep: 2, rerr: 3, "rrep-ack": 4 } as const;
const FLAG = { gratuitous: 0x20, destinationOnly: 0x10, unknown: 0x08, ackRequired: 0x40, noDelete: 0x80 } as const;

export function encodeAodv(message: AodvMessage): Buffer {
  if (message.kind === "rrep-ack") return Buffer.of(TYPE[message.kind], 0);
  const { flags, count, words } = fixedPart(message);
  const bytes = Buffer.allocUnsafe(4 + 4 * words.length);
  bytes.set([TYPE[message.kind], flags, 0, count]);
  for (const [index, word] of words.entries()) bytes.writeUInt32BE(word, 4 + 4 * index);
  return Buffer.concat([bytes, ...encodeExtensions(message)]);
}

function fixedPart(message: RouteRequest | RouteReply | RouteError): { flags: number; count: number; words: number[] } {
  switch (message.kind) {
    case "rreq": {
      const { id, destination, destinationSequence, originator, originatorSequence } = message;
      const flags =
        (message.gratuitous ? FLAG.gratuitous : 0) |
        (message.destinationOnly ? FLAG.destinationOnly : 0) |
        (destinationSequence === undefined ? FLAG.unknown : 0);
      const words = [id, destination, destinationSequence ?? 0, originator, originatorSequence];
      return { flags, count: message.hopCount, words };
    }
    case "rrep": {
      const words = [message.destination, message.destinationSequence, message.originator, message.lifetimeMs];
      return { flags: message.ackRequired ? FLAG.ackRequired : 0, count: message.hopCount, words };
    }
    case "rerr": {
      const words = message.unreachable.flatMap(({ destination, sequence }) => [destination, sequence]);
      return { flags: message.noDelete ? FLAG.noDelete : 0, count: message.unreachable.length, words };
    }
  }
}

/** Undefined for anything malformed. */
export function decodeAodv(bytes: Buffer): AodvMessage | undefined {
  const [type, flags, , count = 0] = [bytes[0], bytes[1], bytes[2], bytes[3]];
  if (flags === undefined) return undefined;
  if (type === TYPE["rrep-ack"]) return { kind: "rrep-ack" };
  const words = type === TYPE.rreq ? 5 : type === TYPE.rrep ? 4 : type === TYPE.rerr ? 2 * count : 0;
  const extensions = words > 0 && bytes.length >= 4 + 4 * words && decodeExtensions(bytes, 4 + 4 * words);
  if (!extensions) return undefined;
  const word = (index: number): number => bytes.readUInt32BE(4 + 4 * index);
  if (type === TYPE.rreq) {
    return {
      kind: "rreq",
      gratuitous: (flags & FLAG.gratuitous) !== 0,
      destinationOnly: (flags & FLAG.destinationOnly) !== 0,
      hopCount: count,
      id: word(0),
      destination: word(1),
      destinationSequence: flags & FLAG.unknown ? undefined : word(2),
      originator: word(3),
      originatorSequence: word(4),
      ...extensions,
    };
  }
  if (type === TYPE.rrep) {
    return {
      kind: "rrep",
      ackRequired: (flags & FLAG.ackRequired) !== 0,
      hopCount: count,
      destination: word(0),
      destinationSequence: word(1),
      originator: word(2),
      lifetimeMs: word(3),
      ...extensions,
    };
  }
  const unreachable = Array.from({ length: count }, (_, at) => ({
    destination: word(2 * at),
    sequence: word(2 * at + 1),
  }));
  return { kind: "rerr", noDelete: (flags & FLAG.noDelete) !== 0, unreachable, ...extensions };
}
