import { networkInterfaces } from "node:os";
import { realClock } from "../../agents/runtime/clock.js";
import { formatIpv4, type Ipv4 } from "../../common/addresses.js";
import { P4castError } from "../../common/errors.js";

const REPEAT_AFTER_MS = 5000;

/** Opened data must not leave this machine. */
export function checkIsLocal(address: Ipv4): void {
  const text = formatIpv4(address);
  const own = Object.values(networkInterfaces()).flat();
  if (address >>> 24 === 127 || own.some((each) => each?.address === text)) return;
  throw new P4castError("bad-input", `--deliver: ${text} is not an address of this machine`);
}

export function say(message: string): void {
  process.stderr.write(`p4cast: ${message}\n`);
}

export function throttled(): (topic: string, message: string) => void {
  const saidAt = new Map<string, number>();
  return (topic, message) => {
    if (realClock.now() - (saidAt.get(topic) ?? Number.NEGATIVE_INFINITY) < REPEAT_AFTER_MS) return;
    saidAt.set(topic, realClock.now());
    say(message);
  };
}
