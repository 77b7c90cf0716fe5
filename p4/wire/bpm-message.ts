import { createHmac, timingSafeEqual } from "node:crypto";
import type { Ipv4 } from "../../common/addresses.js";

export { ALL_ROUTERS, BPM_PORT } from "../constants.js";

const VERSION = 1;
const MESSAGE_BYTES = 64;
const TAG_OFFSET = 48;
/** From 1. */
const TYPES = ["join", "tree", "select", "leave"] as const;
/** From 0. */
const STATUSES = ["ok", "unserved", "challenge", "refused", "unknown", "full"] as const;
const FLAG = { query: 1, sender: 2 } as const;

export const NO_CREDENTIAL = 0;

export type BpmStatus = (typeof STATUSES)[number];

/** The paper's header, up to `ancestor`, and then our own fields. An answer repeats what it does not set. */
export interface BpmMessage {
  readonly type: (typeof TYPES)[number];
  /** The B bit: a router sent or relayed it. */
  readonly fromRouter: boolean;
  /** How often to refresh. */
  readonly timerMs: number;
  readonly mi: number;
  /** The loopbacks of the host's access router, of the BP above that, and of the BP above that one; 0 for none. */
  readonly downstream: Ipv4;
  readonly upstream: Ipv4;
  readonly ancestor: Ipv4;
  /** A join that only asks for the MI of `source` and `group`. */
  readonly query: boolean;
  /** It is about the right to send, not to receive. */
  readonly sender: boolean;
  readonly status: BpmStatus;
  readonly source: Ipv4;
  readonly group: Ipv4;
  /** Chosen by the host, which believes only answers that repeat it. */
  readonly nonce: number;
  readonly credential: number;
  /** From the last answer. The controller takes each one once. */
  readonly ticket: number;
}

export type BpmFields = Pick<BpmMessage, "type"> & Partial<BpmMessage>;

/** Names a key on the wire and in the switches' tables, and tells nothing about it. */
export function credentialOf(key: Buffer): number {
  return createHmac("sha256", key).update("p4cast bpm credential").digest().readUIntBE(0, 6) || 1;
}

/** Binds the message to the host that sends it. The B bit is left out, as an access router sets it on the way. */
function tagOf(bytes: Buffer, host: Ipv4, key: Buffer): Buffer {
  const start = Buffer.alloc(5);
  start.writeUInt32BE(host);
  start.writeUInt8(bytes.readUInt8(0) & ~1, 4);
  const digest = createHmac("sha256", key).update(start).update(bytes.subarray(1, TAG_OFFSET)).digest();
  return digest.subarray(0, MESSAGE_BYTES - TAG_OFFSET);
}

/** What is left out is zero. */
export function encodeBpmMessage(message: BpmFields, signer?: { readonly host: Ipv4; readonly key: Buffer }): Buffer {
  const bytes = Buffer.alloc(MESSAGE_BYTES);
  bytes.writeUInt8((VERSION << 4) | ((TYPES.indexOf(message.type) + 1) << 1) | (message.fromRouter ? 1 : 0), 0);
  bytes.writeUIntBE(message.timerMs ?? 0, 1, 3);
  bytes.writeUIntBE(message.mi ?? 0, 4, 6);
  bytes.writeUInt32BE(message.downstream ?? 0, 10);
  bytes.writeUInt32BE(message.upstream ?? 0, 14);
  bytes.writeUInt32BE(message.ancestor ?? 0, 18);
  bytes.writeUInt8((message.query ? FLAG.query : 0) | (message.sender ? FLAG.sender : 0), 22);
  bytes.writeUInt8(STATUSES.indexOf(message.status ?? "ok"), 23);
  bytes.writeUInt32BE(message.source ?? 0, 24);
  bytes.writeUInt32BE(message.group ?? 0, 28);
  bytes.writeUInt32BE(message.nonce ?? 0, 32);
  bytes.writeUIntBE(message.credential ?? NO_CREDENTIAL, 36, 6);
  bytes.writeUIntBE(message.ticket ?? 0, 42, 6);
  if (signer) bytes.set(tagOf(bytes, signer.host, signer.key), TAG_OFFSET);
  return bytes;
}

export function decodeBpmMessage(bytes: Buffer): BpmMessage | undefined {
  if (bytes.length !== MESSAGE_BYTES || bytes.readUInt8(0) >> 4 !== VERSION) return undefined;
  const type = TYPES[((bytes.readUInt8(0) >> 1) & 7) - 1];
  const status = STATUSES[bytes.readUInt8(23)];
  if (!type || !status) return undefined;
  return {
    type,
    fromRouter: (bytes.readUInt8(0) & 1) === 1,
    timerMs: bytes.readUIntBE(1, 3),
    mi: bytes.readUIntBE(4, 6),
    downstream: bytes.readUInt32BE(10),
    upstream: bytes.readUInt32BE(14),
    ancestor: bytes.readUInt32BE(18),
    query: (bytes.readUInt8(22) & FLAG.query) !== 0,
    sender: (bytes.readUInt8(22) & FLAG.sender) !== 0,
    status,
    source: bytes.readUInt32BE(24),
    group: bytes.readUInt32BE(28),
    nonce: bytes.readUInt32BE(32),
    credential: bytes.readUIntBE(36, 6),
    ticket: bytes.readUIntBE(42, 6),
  };
}

export function isSignedBy(bytes: Buffer, host: Ipv4, key: Buffer): boolean {
  return bytes.length === MESSAGE_BYTES && timingSafeEqual(bytes.subarray(TAG_OFFSET), tagOf(bytes, host, key));
}
