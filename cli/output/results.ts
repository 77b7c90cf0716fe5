import type { StateCount } from "../../controller/channels/status.js";
import type { RunReport } from "../../lab/run.js";
import type { SendReport } from "../../lab/traffic/flow.js";
import { columns } from "./columns.js";

export function describeSend(send: SendReport): string {
  const { channel, kind, sent, received, duplicates, unwanted, unreachable, longestGapMs } = send;
  const hosts = Object.entries(received).map(([host, count]) => {
    if (unreachable.includes(host) && count === 0) return `${host} unreachable`;
    return `${host} ${count}${longestGapMs ? ` (longest gap ${longestGapMs[host]} ms)` : ""}`;
  });
  const faults = [duplicates > 0 && `${duplicates} duplicates`, unwanted > 0 && `${unwanted} unwanted`].filter(Boolean);
  const verdict = send.ok ? "" : `  ${kind === "send" ? "WRONG" : "with"} ${faults.join(", ")}`.trimEnd();
  return `${channel}: ${kind === "send" ? "sent" : "streamed"} ${sent}, received by ${hosts.join(", ") || "nobody"}${verdict}\n`;
}

export function describeState(state: Readonly<Record<string, StateCount>>): string {
  const holding = Object.entries(state).filter(([, { perChannel, shared }]) => perChannel + shared > 0);
  const rest = Object.keys(state).length - holding.length;
  if (holding.length === 0) return "No switch holds a multicast entry.\n";
  const rows = holding.map(([name, { perChannel, shared }]) => [name, perChannel, shared]);
  const others = rest > 0 ? `  (none on the other ${rest === 1 ? "switch" : `${rest} switches`})\n` : "";
  return `Multicast entries:\n${columns([["switch", "per channel", "shared"], ...rows])}${others}`;
}

export function describeSends({ scheme, switch: kind, sends }: RunReport): string {
  return `${scheme} on ${kind} switches\n${sends.map((send) => `  ${describeSend(send)}`).join("")}`;
}

export function describeVerdict(ok: boolean): string {
  return ok ? "Every send reached each reachable member exactly once, and nobody else.\n" : "Delivery was WRONG.\n";
}
