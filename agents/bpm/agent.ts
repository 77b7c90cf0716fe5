import { randomBytes } from "node:crypto";
import type { Ipv4 } from "../../common/addresses.js";
import {
  ALL_ROUTERS,
  BPM_PORT,
  type BpmFields,
  type BpmMessage,
  credentialOf,
  decodeBpmMessage,
  encodeBpmMessage,
  NO_CREDENTIAL,
} from "../../p4/wire/bpm-message.js";
import type { Clock, Timer } from "../runtime/clock.js";
import type { Datagram, Transport } from "../runtime/transport.js";

const FIRST_RETRY_MS = 250;
/** Until the controller has named the refresh interval. */
const LONGEST_RETRY_MS = 4000;
const SHORTEST_INTERVAL_MS = 50;
const TRIES = 3;
/** Refreshes come up to this share early, so that hosts which joined together drift apart. */
const JITTER = 0.1;

/**
 * - `joined`, and `unserved`, while no path leads to it: it is a member.
 * - `unanswered`: it goes on asking.
 * - `refused`, `unknown`, `full` and `left`: it has stopped.
 */
export type BpmState = "joined" | "unserved" | "unanswered" | "refused" | "unknown" | "full" | "left";

/** The addresses are 0 where there is no such router. */
export interface BpmStatusChange extends Pick<BpmMessage, "mi" | "downstream" | "upstream" | "ancestor"> {
  readonly state: BpmState;
}

export interface BpmAgentOptions {
  readonly clock: Clock;
  readonly transport: Transport;
  /** If it is the host's own address, the agent asks for the right to send. */
  readonly source: Ipv4;
  readonly group: Ipv4;
  readonly key?: Buffer;
  readonly onChange?: (change: BpmStatusChange) => void;
}

/** Holds one host's membership of one channel: it asks for the MI, joins, refreshes and leaves. */
export class BpmAgent {
  readonly #options: BpmAgentOptions;
  readonly #nonce = randomBytes(4).readUInt32BE();
  readonly #credential: number;
  #phase: "querying" | "joining" | "member" | "leaving" | "stopped" = "querying";
  #mi = 0;
  #ticket = 0;
  #intervalMs = LONGEST_RETRY_MS;
  #timer: Timer | undefined;
  #status: BpmStatusChange | undefined;
  #left: Promise<void> | undefined;
  #onStop = (): void => {};

  constructor(options: BpmAgentOptions) {
    this.#options = options;
    this.#credential = options.key ? credentialOf(options.key) : NO_CREDENTIAL;
    options.transport.onDatagram((datagram) => this.#hear(datagram));
    this.#ask("querying");
  }

  /** Undefined before the first answer. */
  get status(): BpmStatusChange | undefined {
    return this.#status;
  }

  /** Resolves once the controller has confirmed it, or has not answered three tries. */
  leave(): Promise<void> {
    this.#left ??= new Promise((resolve) => {
      this.#onStop = resolve;
      if (this.#phase === "querying" || this.#phase === "stopped") this.stop();
      else this.#ask("leaving");
    });
    return this.#left;
  }

  /** Falls silent without leaving. */
  stop(): void {
    this.#phase = "stopped";
    this.#timer?.cancel();
    this.#onStop();
  }

  #ask(phase: "querying" | "joining" | "leaving", tries = 0): void {
    const { clock, transport, source, group, key } = this.#options;
    this.#phase = phase;
    this.#timer?.cancel();
    if (tries === TRIES) this.#report("unanswered");
    if (tries === TRIES && phase === "leaving") return void this.stop();
    const common = { source, group, nonce: this.#nonce, sender: source === transport.address };
    const own = { mi: this.#mi, credential: this.#credential, ticket: this.#ticket };
    const message: BpmFields =
      phase === "querying"
        ? { ...common, type: "join", query: true }
        : { ...common, ...own, type: phase === "joining" ? "join" : "leave" };
    const signer = key && phase !== "querying" ? { host: transport.address, key } : undefined;
    transport.send(ALL_ROUTERS, encodeBpmMessage(message, signer), { port: BPM_PORT, ttl: 1 });
    const waitMs = Math.min(FIRST_RETRY_MS * 2 ** tries, this.#intervalMs);
    this.#timer = clock.after(waitMs, () => this.#ask(phase, tries + 1));
  }

  #hear({ fromPort, payload }: Datagram): void {
    const answer = fromPort === BPM_PORT ? decodeBpmMessage(payload) : undefined;
    const phase = this.#phase;
    if (answer?.nonce !== this.#nonce || answer.type === "join" || phase === "stopped") return;
    if (answer.query !== (phase === "querying")) return;
    if (answer.status === "challenge") {
      // The same ticket again answers an earlier try, or someone's replay.
      if (phase === "member" || answer.ticket === this.#ticket) return;
      this.#ticket = answer.ticket;
      this.#ask(phase);
    } else if (phase === "leaving") {
      if (answer.type === "leave") this.#end("left");
    } else if (answer.status === "unknown" && phase !== "querying") {
      // A controller with another file hands out other MIs.
      this.#ask("querying");
    } else if (answer.status !== "ok" && answer.status !== "unserved") {
      this.#end(answer.status);
    } else if (phase === "querying") {
      this.#mi = answer.mi;
      this.#ask("joining");
    } else if (answer.type !== "leave") {
      this.#admitted(answer);
    }
  }

  #admitted(answer: BpmMessage): void {
    if (answer.type === "tree") {
      this.#phase = "member";
      this.#ticket = answer.ticket;
      this.#intervalMs = Math.max(SHORTEST_INTERVAL_MS, answer.timerMs);
      this.#timer?.cancel();
      const waitMs = this.#intervalMs * (1 - JITTER * Math.random());
      this.#timer = this.#options.clock.after(waitMs, () => this.#ask("joining"));
    }
    this.#report(answer.status === "ok" ? "joined" : "unserved", answer);
  }

  #end(state: BpmState): void {
    this.#report(state);
    this.stop();
  }

  #report(state: BpmState, { downstream = 0, upstream = 0, ancestor = 0 }: Partial<BpmMessage> = {}): void {
    const status = { state, mi: this.#mi, downstream, upstream, ancestor };
    if (JSON.stringify(status) === JSON.stringify(this.#status)) return;
    this.#status = status;
    this.#options.onChange?.(status);
  }
}
