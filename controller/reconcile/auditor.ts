import { P4castError } from "../../common/errors.js";
import type { Clock } from "../clock.js";
import type { Reporter } from "../events.js";
import type { Fleet } from "../sessions/fleet.js";
import type { DesiredState } from "./desired-state.js";
import { readSnapshot } from "./snapshot.js";

const INITIAL_BACKOFF_MS = 25;
const MAX_BACKOFF_MS = 5000;
/** Writes wait for a read-back, so routine ones may take this share of the time at most. */
const MAX_BUSY_SHARE = 0.1;

/** Reads switches back: each in turn to find drift, and one soon after a write to it has failed. */
export class Auditor {
  readonly #due = new Set<string>();
  readonly #distrusted = new Set<string>();
  readonly #backoffs = new Map<string, { ms: number; atMs: number }>();
  #lastReadMs = 0;

  constructor(
    private readonly fleet: Fleet,
    private readonly desired: DesiredState,
    private readonly clock: Clock,
    private readonly reporter: Reporter,
    private readonly wake: () => void,
  ) {}

  /** Whether a failed write is still to be followed up. */
  get isRecovering(): boolean {
    return this.#distrusted.size > 0;
  }

  /** A routine read-back waits while `isRepairNear`, as the repair would have to wait for it. */
  start(intervalMs: number, isRepairNear: () => boolean): void {
    const names = [...this.desired.ledgers.keys()];
    const schedule = (turn: number): void =>
      this.clock.after(Math.max(intervalMs / names.length, this.#lastReadMs / MAX_BUSY_SHARE), () => {
        if (isRepairNear()) return schedule(turn);
        const name = names[turn % names.length] ?? "";
        this.desired.ledger(name).capacity.forget();
        this.request(name);
        schedule(turn + 1);
      });
    schedule(0);
  }

  request(name: string): void {
    this.#due.add(name);
    this.wake();
  }

  distrust(name: string): void {
    if (this.#distrusted.has(name)) return;
    this.#distrusted.add(name);
    const last = this.#backoffs.get(name);
    const failsAgain = last && this.clock.nowMs - last.atMs < 2 * last.ms + 4 * INITIAL_BACKOFF_MS;
    const ms = failsAgain ? Math.min(2 * last.ms, MAX_BACKOFF_MS) : INITIAL_BACKOFF_MS;
    this.#backoffs.set(name, { ms, atMs: this.clock.nowMs });
    this.clock.after(ms, () => this.request(name));
  }

  /** Must not run beside a write, or the ledger would lose it. True if a switch was read. */
  async readDue(): Promise<boolean> {
    const due = [...this.#due];
    this.#due.clear();
    const startMs = performance.now();
    await Promise.all(due.map((name) => this.#read(name)));
    if (due.length > 0) this.#lastReadMs = performance.now() - startMs;
    return due.length > 0;
  }

  async #read(name: string): Promise<void> {
    const managed = this.fleet.get(name);
    const { client } = managed;
    const expectsDifferences = this.#distrusted.delete(name);
    if (!client) return;
    try {
      const snapshot = await readSnapshot(client);
      if (managed.client !== client) return;
      const differences = this.desired.load(name, snapshot);
      this.reporter.count("work", "audits");
      if (differences === 0 || expectsDifferences) return;
      const message = `switch ${name} differed from what was written to it in ${differences} places; correcting it`;
      this.reporter.emit({ type: "drift", switch: name, message });
      // Whoever changed it may not have finished when it was read.
      this.distrust(name);
    } catch (error) {
      if (!(error instanceof P4castError)) throw error;
      if (managed.client !== client) return;
      // It may have been given another program, which only a new session would find out.
      this.reporter.problem(`switch ${name}: ${error.message}; connecting again`);
      client.close();
    }
  }
}
