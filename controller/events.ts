import { Subject } from "rxjs";
import type { Logger } from "winston";

export type Role = "starting" | "active" | "standby" | "closed";

/** Something that happened. More types and fields may be added. */
export type ControllerEvent = { readonly message: string } & (
  | { readonly type: "role"; readonly role: Role }
  | { readonly type: "switch"; readonly switch: string; readonly connected: boolean }
  | { readonly type: "link"; readonly a: string; readonly b: string; readonly up: boolean }
  | { readonly type: "move"; readonly host: string; readonly switch: string; readonly port: number }
  | { readonly type: "channel"; readonly channel: string }
  | { readonly type: "refused"; readonly channel: string; readonly host: string }
  | { readonly type: "drift"; readonly switch: string }
  | { readonly type: "wiring"; readonly switch: string; readonly port: number }
  | { readonly type: "problem" }
  | { readonly type: "notice" }
);

const LEVELS: Readonly<Record<ControllerEvent["type"], "info" | "warn" | "verbose">> = {
  role: "info",
  switch: "info",
  link: "info",
  move: "info",
  channel: "verbose",
  refused: "warn",
  drift: "warn",
  wiring: "warn",
  problem: "warn",
  notice: "info",
};

const REPEAT_AFTER_MS = 60_000;
const MAX_WARNINGS_IN_A_MINUTE = 1000;

/** Where every part of the controller says what happened: to the log, to subscribers and to counters. */
export class Reporter {
  readonly events$ = new Subject<ControllerEvent>();
  readonly #logger: Logger | undefined;
  readonly #counts = new Map<string, Map<string, number>>();
  readonly #said = new Set<string>();
  #saidSinceMs = performance.now();

  constructor(logger?: Logger) {
    this.#logger = logger;
  }

  emit(event: ControllerEvent): void {
    this.#logger?.log(LEVELS[event.type], event.message);
    this.events$.next(event);
  }

  /** For what hosts and switches can cause at will: each message at most once a minute, and only so many. */
  emitOnce(event: ControllerEvent): void {
    if (performance.now() - this.#saidSinceMs > REPEAT_AFTER_MS) {
      this.#said.clear();
      this.#saidSinceMs = performance.now();
    }
    if (this.#said.has(event.message) || this.#said.size >= MAX_WARNINGS_IN_A_MINUTE) return;
    this.#said.add(event.message);
    this.emit(event);
  }

  problem(message: string): void {
    this.emitOnce({ type: "problem", message });
  }

  /** Labels must come from a small fixed set, never from a packet. */
  count(family: CounterFamily, label: string, amount = 1): void {
    const counts = this.#counts.get(family) ?? new Map<string, number>();
    this.#counts.set(family, counts.set(label, (counts.get(label) ?? 0) + amount));
  }

  counts(): ControllerCounts {
    const of = (family: CounterFamily): Record<string, number> => Object.fromEntries(this.#counts.get(family) ?? []);
    return { packetIns: of("packetIns"), ignored: of("ignored"), writes: of("writes"), work: of("work") };
  }
}

/** Totals since the controller started. */
export interface ControllerCounts {
  /** By the reason for which the switch sent them. */
  readonly packetIns: Readonly<Record<string, number>>;
  /** Packet-ins that the controller dropped, by cause. */
  readonly ignored: Readonly<Record<string, number>>;
  /** Updates by type, and `failed`. */
  readonly writes: Readonly<Record<string, number>>;
  /** `plans`, `preparedRepairs`, `pipelinePushes`, `audits` and `refusals`. */
  readonly work: Readonly<Record<string, number>>;
}

type CounterFamily = keyof ControllerCounts;
