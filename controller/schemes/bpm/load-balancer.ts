import type { SchemeContext } from "../scheme.js";
import { canServe, nextLbr } from "./election.js";
import type { LbrTables } from "./lbr-tables.js";

const WINDOW_MS = 1000;
const CALM_WINDOWS_TO_DISMISS = 10;

/** Elects LBRs while the controller gets too many requests, replaces those that fail, and dismisses them all after. */
export class LoadBalancer {
  #elected: readonly string[] = [];
  /** Totals, of the requests that reached the controller and of those that LBRs answered. */
  readonly counts = { requests: 0, answered: 0 };
  #window = { ...this.counts, startMs: performance.now() };
  #calmWindows = 0;

  constructor(
    private readonly context: SchemeContext,
    private readonly tables: LbrTables,
  ) {
    context.clock.every(WINDOW_MS, () => this.#judgeLoad());
  }

  /** In the order of their election. */
  get elected(): readonly string[] {
    return this.#elected;
  }

  replaceFailed(): void {
    const failed = this.#elected.filter((name) => !canServe(this.context.view, name));
    if (failed.length === 0) return;
    this.#elected = this.#elected.filter((name) => !failed.includes(name));
    for (const name of failed) this.#elect(`LBR ${name} has failed`);
    this.tables.use(this.#elected);
  }

  #judgeLoad(): void {
    // The controller's clock stands still while it is starved, which would make any rate look higher.
    const nowMs = performance.now();
    const rateOf = (kind: keyof typeof this.counts): number =>
      ((this.counts[kind] - this.#window[kind]) * 1000) / (nowMs - this.#window.startMs);
    const [requests, answered] = [rateOf("requests"), rateOf("answered")];
    const { lbrThreshold } = this.context.options;
    this.#window = { ...this.counts, startMs: nowMs };
    this.#calmWindows = requests + answered < lbrThreshold / 2 ? this.#calmWindows + 1 : 0;
    const before = this.#elected;
    if (requests > lbrThreshold) {
      this.#elect(`${Math.round(requests)} BPM requests a second are more than lbrThreshold`);
    } else if (this.#calmWindows >= CALM_WINDOWS_TO_DISMISS && before.length > 0) {
      this.#elected = [];
      this.context.reporter.emit({ type: "notice", message: "BPM requests are few again; the LBRs are dismissed" });
    }
    if (this.#elected !== before) this.tables.use(this.#elected);
  }

  #elect(cause: string): void {
    const winner = nextLbr(this.context.view, this.#elected);
    if (!winner) return;
    this.#elected = [...this.#elected, winner];
    this.context.reporter.emit({ type: "notice", message: `${cause}; ${winner} is elected LBR` });
  }
}
