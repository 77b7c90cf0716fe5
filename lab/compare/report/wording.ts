import type { Verdict } from "../experiment.js";
import type { Problem } from "../results.js";

export const VERDICT_WORDS: Readonly<Record<Verdict, string>> = {
  supported: "borne out",
  contradicted: "not borne out",
  mixed: "partly borne out",
  inconclusive: "inconclusive",
  untested: "not tested",
};

export function describeProblem({ kind, cause }: Problem): string {
  return `${{ skipped: "skipped", "wrong-delivery": "delivery was wrong", failed: "failed" }[kind]}: ${cause}`;
}
