import type { BorderRouters } from "../../lab/live/border-routers.js";
import type { Operator } from "../../lab/live/operator.js";
import type { Step } from "../../lab/scenario/model.js";

/** What the commands act on. */
export interface Bench {
  readonly operator: Operator;
  readonly borderRouters: BorderRouters;
  /** The file's. */
  readonly steps: readonly Step[];
}

export interface Context extends Bench {
  /** Aborts at Ctrl-C. */
  readonly signal: AbortSignal;
  print(text: string): void;
}

export interface ShellCommand {
  /**
   * As in `join CHANNEL HOST...`. It is also the grammar: it decides how many words are taken, which are checked as
   * names, and what Tab offers for each.
   */
  readonly usage: string;
  readonly summary: string;
  /** Left out, it suits any network. */
  readonly only?: "switched" | "radio";
  run(context: Context, ...words: string[]): Promise<void> | void;
}
