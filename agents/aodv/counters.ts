import type { Rejection } from "../runtime/sealing.js";

export type DropReason =
  | Rejection
  | "malformed"
  | "queue-full"
  | "too-large"
  | "unreachable"
  | "no-route"
  | "hop-limit"
  | "not-acknowledged"
  | "no-listener"
  /** Held by a relay when its route broke. */
  | "erased";

export type Transmission = "rreq" | "rrep" | "rerr" | "rrep-ack" | "hello" | "keep-alive" | "data" | "data-ack";

export interface Counters {
  /** Route discoveries begun here. The rings and retries of one discovery count once. */
  floods: number;
  delivered: number;
  /** Datagrams put on the air, relayed and repeated ones too. */
  readonly sent: Record<Transmission, number>;
  readonly dropped: Partial<Record<DropReason, number>>;
}

export function newCounters(): Counters {
  const sent = { rreq: 0, rrep: 0, rerr: 0, "rrep-ack": 0, hello: 0, "keep-alive": 0, data: 0, "data-ack": 0 };
  return { floods: 0, delivered: 0, sent, dropped: {} };
}

export function countDrop({ dropped }: Counters, reason: DropReason, count = 1): void {
  if (count > 0) dropped[reason] = (dropped[reason] ?? 0) + count;
}
