import { every } from "../../agents/runtime/clock.js";
import type { VirtualClock } from "../../agents/runtime/virtual-clock.js";
import type { VirtualSession } from "../islands/virtual-session.js";

const PACKET_BYTES = 512;
/** After the last datagram, for those still on their way. */
const DRAIN_MS = 3000;

/** A stream from one member, and what the others' applications got of it. */
export class StreamTally {
  sent = 0;
  /** For each datagram, the members other than the source when it was sent. */
  expected = 0;
  readonly delays: number[] = [];

  constructor(private readonly clock: VirtualClock) {}

  readonly onDatagram = (_host: string, payload: Buffer): void => {
    this.delays.push(this.clock.now() - payload.readDoubleBE());
  };

  /** Runs the clock meanwhile. Gives the time that it ran, in seconds. */
  stream(session: VirtualSession, source: string, intervalMs: number, durationMs: number): number {
    const { clock } = this;
    const timer = every(clock, intervalMs, () => {
      const payload = Buffer.alloc(PACKET_BYTES);
      payload.writeDoubleBE(clock.now());
      session.member(source).send(payload);
      this.sent++;
      this.expected += session.members.size - 1;
    });
    clock.runFor(durationMs);
    timer.cancel();
    clock.runFor(DRAIN_MS);
    return (durationMs + DRAIN_MS) / 1000;
  }

  results(): { deliveryRatio: number; meanDelayMs: number; medianDelayMs: number } {
    const { delays } = this;
    return {
      deliveryRatio: delays.length / this.expected,
      meanDelayMs: delays.reduce((sum, delay) => sum + delay, 0) / delays.length,
      medianDelayMs: Float64Array.from(delays).sort()[delays.length >> 1] ?? Number.NaN,
    };
  }
}

export function seedsOf(runs: number, seed: number): number[] {
  return Array.from({ length: runs }, (_, run) => seed + run);
}
