import { setTimeout as sleep } from "node:timers/promises";
import { parseArgs } from "node:util";
import { formatIpv4, parseIpv4 } from "../../common/addresses.js";
import { P4castError } from "../../common/errors.js";
import type { LabHost } from "../../lab/hosts/host.js";
import type { Context, ShellCommand } from "./command.js";

/** A real switch's queue to its CPU port holds 64 packets, and each first ping costs two ARP requests. */
const PINGS_AT_ONCE = 16;
const USAGE = "usage on a virtual host: HOST ping [-c COUNT] [-i SECONDS] [-W SECONDS] HOST|ADDRESS";
const OPTIONS = {
  count: { type: "string", short: "c", default: "3" },
  interval: { type: "string", short: "i", default: "1" },
  timeout: { type: "string", short: "W", default: "3" },
} as const;
const MAX_SECONDS = 3600;

function readPing(args: string[]): { ip: number; count: number; intervalMs: number; timeoutMs: number } {
  try {
    const { values, positionals } = parseArgs({ args, options: OPTIONS, allowPositionals: true });
    const ip = positionals.length === 1 ? parseIpv4(positionals[0] ?? "") : undefined;
    const [count, interval, timeout] = [Number(values.count), Number(values.interval), Number(values.timeout)];
    const inRange = interval >= 0 && timeout > 0 && Math.max(interval, timeout) <= MAX_SECONDS;
    if (ip !== undefined && Number.isInteger(count) && count > 0 && inRange) {
      return { ip, count, intervalMs: 1000 * interval, timeoutMs: 1000 * timeout };
    }
  } catch (cause) {
    throw new P4castError("bad-input", USAGE, { cause });
  }
  throw new P4castError("bad-input", USAGE);
}

/** A virtual host runs no programs, so the shell stands in for ping. The echoes are real. */
export async function virtualPing({ signal, print }: Context, host: LabHost, args: string[]): Promise<void> {
  const { ip, count, intervalMs, timeoutMs } = readPing(args);
  const interrupted = new Promise<undefined>((resolve) => signal.addEventListener("abort", () => resolve(undefined)));
  let [sent, received] = [0, 0];
  while (sent < count && !signal.aborted) {
    sent++;
    const ms = await Promise.race([host.ping(ip, timeoutMs), interrupted]);
    if (ms !== undefined) {
      received++;
      print(`reply from ${formatIpv4(ip)}: icmp_seq=${sent} time=${ms.toFixed(2)} ms\n`);
    } else if (!signal.aborted) {
      print(`no reply from ${formatIpv4(ip)}: icmp_seq=${sent}\n`);
    }
    if (sent < count) await sleep(intervalMs, undefined, { signal }).catch(() => {});
  }
  print(`${sent} packets transmitted, ${received} received, ${Math.round(100 * (1 - received / sent))}% packet loss\n`);
}

export const PINGALL: ShellCommand = {
  usage: "pingall",
  summary: "ping between all pairs of hosts",
  needs: "wires",
  async run({ operator: { lab }, signal, print }) {
    const { hosts } = lab.scenario.topology;
    let [sent, received] = [0, 0];
    for (const { name } of hosts) {
      const others = hosts.filter((other) => other.name !== name);
      const answers: string[] = [];
      for (let first = 0; first < others.length; first += PINGS_AT_ONCE) {
        signal.throwIfAborted();
        const batch = others.slice(first, first + PINGS_AT_ONCE);
        const times = await Promise.all(batch.map(({ ip }) => lab.network.host(name).ping(ip)));
        answers.push(...batch.map((other, at) => (times[at] === undefined ? "X" : other.name)));
        sent += batch.length;
        received += times.filter((ms) => ms !== undefined).length;
      }
      print(`${name} -> ${answers.join(" ")}\n`);
    }
    // Rounded up, so that one loss in thousands does not read as none.
    print(`Results: ${Math.ceil((100 * (sent - received)) / (sent || 1))}% dropped (${received}/${sent} received)\n`);
  },
};
