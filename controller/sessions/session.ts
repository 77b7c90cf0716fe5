import { setTimeout as sleep } from "node:timers/promises";
import type { Pipeline } from "../../p4/pipeline.js";
import { P4RuntimeClient } from "../client/client.js";
import { RpcError } from "../client/errors.js";
import type { Arbitration } from "../client/stream.js";
import type { ControllerConfig, SwitchAddress } from "../config.js";
import type { Reporter } from "../events.js";
import { adviceFor } from "./advice.js";

const INITIAL_BACKOFF_MS = 25;
const MAX_BACKOFF_MS = 500;
const CONNECT_TIMEOUT_MS = 10_000;
const HIGH_WORD = 1n << 64n;

/** Keeps a P4Runtime session with one switch open, and says whether this controller is its primary. */
export class Session {
  client: P4RuntimeClient | undefined;
  /** `connecting` lasts only until the first attempt has had an outcome. */
  state: "connecting" | "unreachable" | "primary" | "backup" = "connecting";
  /** Why it cannot be used, and what to change. */
  problem: string | undefined;
  readonly #closing = new AbortController();
  #electionId: bigint;
  #everConnected = false;

  constructor(
    readonly name: string,
    readonly target: SwitchAddress,
    electionId: bigint,
    private readonly config: ControllerConfig,
    private readonly pipeline: Pipeline,
    private readonly reporter: Reporter,
    private readonly onChange: () => void,
  ) {
    this.#electionId = electionId;
  }

  async run(): Promise<void> {
    const { signal } = this.#closing;
    for (let backoffMs = INITIAL_BACKOFF_MS; !signal.aborted; backoffMs = Math.min(2 * backoffMs, MAX_BACKOFF_MS)) {
      try {
        const options = { ...this.target, tls: this.config.tls, pipeline: this.pipeline, electionId: this.#electionId };
        const client = await P4RuntimeClient.connect({ ...options, signal, connectTimeoutMs: CONNECT_TIMEOUT_MS });
        this.client = client;
        this.#everConnected = true;
        if (signal.aborted) client.close();
        client.arbitration$.subscribe((answer) => this.#arbitrated(client, answer));
        await client.ended;
        backoffMs = INITIAL_BACKOFF_MS;
      } catch (error) {
        if (!signal.aborted) this.#failed(error);
      }
      if (signal.aborted) return;
      this.client = undefined;
      this.#enter("unreachable");
      await sleep(backoffMs, undefined, { signal }).catch(() => {});
    }
  }

  report(error: unknown): void {
    this.reportProblem(adviceFor(this.name, this.target, this.config.tls !== undefined, error));
  }

  reportProblem(problem: string): void {
    this.problem = problem;
    this.reporter.problem(problem);
  }

  close(): void {
    this.#closing.abort();
    this.client?.close();
  }

  #failed(error: unknown): void {
    if (error instanceof RpcError && error.status === "UNAVAILABLE" && this.#everConnected) {
      // Its address is right, and its loss has been reported.
      this.problem = `switch ${this.name} at ${this.target.address} is unreachable`;
    } else if (!(error instanceof RpcError && error.status === "INVALID_ARGUMENT" && /election/i.test(error.details))) {
      this.report(error);
    } else if (this.config.electionId === undefined) {
      // Nobody else picks our id, so this is our own last session, which the switch has not seen end.
      this.reporter.problem(`switch ${this.name} still holds our election id from an old session; bidding one higher`);
      this.#electionId++;
    } else {
      this.reportProblem(
        `election id ${this.#electionId} is in use on switch ${this.name}; give this controller another`,
      );
    }
  }

  #arbitrated(client: P4RuntimeClient, { role, highestElectionId }: Arbitration): void {
    if (role !== "vacant") {
      this.#enter(role);
      return;
    }
    // By the specification a switch promotes nobody, and waits for a bid above all that it has seen. BMv2 promotes.
    this.#electionId = (highestElectionId / HIGH_WORD + 1n) * HIGH_WORD + (this.#electionId % HIGH_WORD);
    client.bid(this.#electionId);
  }

  #enter(state: Session["state"]): void {
    this.state = state;
    this.onChange();
  }
}
