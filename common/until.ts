import { setTimeout as sleep } from "node:timers/promises";
import { P4castError } from "./errors.js";

const POLL_MS = 2;

export interface UntilOptions {
  readonly timeoutMs?: number;
  readonly signal?: AbortSignal;
}

/** Waits for a condition. `what` completes the sentence "timed out waiting for …". */
export async function until(
  what: string,
  condition: () => boolean | Promise<boolean>,
  { timeoutMs = 30_000, signal }: UntilOptions = {},
): Promise<void> {
  const deadline = performance.now() + timeoutMs;
  while (!(await condition())) {
    signal?.throwIfAborted();
    if (performance.now() > deadline) throw new P4castError("timeout", `timed out waiting for ${what}`);
    await sleep(POLL_MS);
  }
}
