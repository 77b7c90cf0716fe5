import type { Ipv4 } from "../../common/addresses.js";
import type { Messenger } from "./messenger.js";
import { Vivaldi } from "./vivaldi.js";

const ERROR_STEPS = 255;

/** Queues only ever add delay, so a lower sample is believed at once and a higher one slowly. */
export function smoothed(estimateMs: number | undefined, sampleMs: number): number {
  if (estimateMs === undefined || !Number.isFinite(estimateMs)) return sampleMs;
  return Math.min(sampleMs, estimateMs + (sampleMs - estimateMs) / 4);
}

/** Answers pings, measures round trips, and keeps this host's network coordinates from them. */
export class Pinger {
  readonly vivaldi: Vivaldi;
  private readonly pending = new Map<number, { readonly host: Ipv4; answer(): number }>();
  private nonce = 0;

  constructor(private readonly messenger: Messenger) {
    this.vivaldi = new Vivaldi(messenger.random);
    messenger.on("ping", ({ nonce }, { from, isMulticast }) => {
      const { coordinate, error } = this.vivaldi;
      if (!isMulticast) messenger.send(from, "pong", { nonce, coordinate, error: Math.round(error * ERROR_STEPS) });
    });
    messenger.on("pong", ({ nonce, coordinate, error }, { from }) => {
      const ping = this.pending.get(nonce);
      if (ping?.host === from) this.vivaldi.observe(ping.answer(), coordinate, error / ERROR_STEPS);
    });
  }

  /** Gives Infinity if no answer comes. */
  ping(host: Ipv4, done: (roundTripMs: number) => void = () => {}): void {
    const { clock, timing } = this.messenger;
    this.nonce = (this.nonce + 1) >>> 0;
    const [nonce, sentAt] = [this.nonce, clock.now()];
    const finish = (roundTripMs: number): number => {
      timer.cancel();
      this.pending.delete(nonce);
      done(roundTripMs);
      return roundTripMs;
    };
    const timer = clock.after(timing.silenceMs, () => finish(Number.POSITIVE_INFINITY));
    this.pending.set(nonce, { host, answer: () => finish(clock.now() - sentAt) });
    this.messenger.send(host, "ping", { nonce });
  }
}
