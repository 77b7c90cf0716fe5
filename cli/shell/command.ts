import type { BorderRouters } from "../../lab/live/border-routers.js";
import type { Operator } from "../../lab/live/operator.js";
import { islandScheme } from "../../lab/scenario/islands.js";
import type { Scenario, Step } from "../../lab/scenario/model.js";
import { routingProtocol } from "../../lab/scenario/radio.js";

interface Feature {
  /** Completes "this command is only for …". */
  readonly words: string;
  isIn(scenario: Scenario): boolean;
}

export const FEATURES = {
  wires: { words: "networks of switches", isIn: ({ topology }) => !topology.radio },
  radio: { words: "radio networks", isIn: ({ topology }) => topology.radio !== undefined },
  channels: { words: "multicast schemes", isIn: ({ scheme }) => !routingProtocol(scheme) },
  pairs: { words: "aodv and ndmp", isIn: ({ scheme }) => routingProtocol(scheme) !== undefined },
  islands: { words: "cim and dim", isIn: ({ scheme }) => islandScheme(scheme) !== undefined },
  switchScheme: {
    words: "the schemes that run in switches",
    isIn: ({ scheme }) => !routingProtocol(scheme) && !islandScheme(scheme),
  },
} satisfies Record<string, Feature>;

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
  /** Left out, it suits any lab. */
  readonly needs?: keyof typeof FEATURES;
  run(context: Context, ...words: string[]): Promise<void> | void;
}
