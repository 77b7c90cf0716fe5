import { constants } from "node:os";

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/**
 * Runs work that cleans up after itself when its signal aborts, which Ctrl-C causes.
 * A second Ctrl-C exits at once, and leaves clean-up to the `exit` handlers.
 */
export async function interruptible(work: (signal: AbortSignal) => Promise<void>): Promise<void> {
  const interruption = new AbortController();
  let status = 0;
  const onSignal = (name: NodeJS.Signals): void => {
    status = 128 + constants.signals[name];
    if (interruption.signal.aborted) process.exit(status);
    interruption.abort();
  };
  for (const name of SIGNALS) process.on(name, onSignal);
  try {
    await work(interruption.signal);
  } catch (error) {
    if (!interruption.signal.aborted) throw error;
    process.exitCode = status;
  } finally {
    for (const name of SIGNALS) process.off(name, onSignal);
  }
}
