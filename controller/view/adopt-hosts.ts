import type { TableEntry } from "../../p4/runtime/entities.js";
import type { NetworkView } from "./network-view.js";

/** Learns from a switch's entries where the last controller saw each host, and with which MAC address. */
export function adoptHosts(view: NetworkView, switchName: string, entries: readonly TableEntry[]): void {
  const macsByPort = new Map<number, number>();
  for (const { action, match, params } of entries) {
    if (action === "to_host") macsByPort.set(Number(match.port), Number(params?.destination));
  }
  for (const { action, match, params } of entries) {
    const { destination } = match;
    if (action !== "via" || typeof destination !== "object" || !("prefixLength" in destination)) continue;
    const host = destination.prefixLength === 32 ? view.hostWithIp(Number(destination.value)) : undefined;
    const port = Number(params?.port);
    const mac = macsByPort.get(port);
    if (!host || mac === undefined) continue;
    const stayed = host.switch === switchName && host.port === port;
    // Entries from a run with another file must not move a host, so a move needs the file's MAC and a free port.
    const moved = mac === host.mac && !view.hostsOn(switchName).has(port) && !view.hopsOf(switchName).has(port);
    if (moved || (stayed && mac !== host.mac)) view.updateHost(host.name, { switch: switchName, port, mac });
  }
}
