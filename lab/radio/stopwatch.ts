const LONGEST_STEP_MS = 100;

/**
 * Milliseconds since it was made, for a loop that polls. A long time between two readings counts as a short one:
 * while this process is kept off the CPU, so are its links and agents, and their silence means nothing.
 */
export function stopwatch(): () => number {
  let elapsedMs = 0;
  let readMs = performance.now();
  return () => {
    const nowMs = performance.now();
    elapsedMs += Math.min(nowMs - readMs, LONGEST_STEP_MS);
    readMs = nowMs;
    return elapsedMs;
  };
}
