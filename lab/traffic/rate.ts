const TICK_MS = 2;
/** A real switch's queues hold 64 packets. */
const BURST_AFTER_STALL = 16;

/** Calls `sendOne` now, and then `rate` times a second until the interval is cleared. */
export function atRate(rate: number, sendOne: () => void): NodeJS.Timeout {
  const mostInATick = Math.max(BURST_AFTER_STALL, (4 * rate * TICK_MS) / 1000);
  let owed = 1;
  let lastMs = performance.now();
  const tick = (): void => {
    const nowMs = performance.now();
    // After a stall the stream falls behind, as one big burst would overflow a real switch.
    owed = Math.min(owed + ((nowMs - lastMs) * rate) / 1000, mostInATick);
    lastMs = nowMs;
    for (; owed >= 1; owed--) sendOne();
  };
  tick();
  return setInterval(tick, TICK_MS);
}
