import { formatIpv4, formatMac } from "../../common/addresses.js";
import { required } from "../../common/errors.js";
import type { Fields } from "../input/document.js";
import type { Topology } from "../model.js";
import { inRange, type Radio } from "../radio/model.js";

/** What `topo --json` prints: the model, with addresses as text. */
export function toReport({ switches, hosts, links, radio }: Topology): Fields {
  return {
    switches: switches.map((item) => ({
      ...item,
      prefix: `${formatIpv4(item.prefix.address)}/${item.prefix.length}`,
      loopback: formatIpv4(item.loopback),
      mac: formatMac(item.mac),
    })),
    hosts: hosts.map((host) => ({
      ...host,
      ip: formatIpv4(host.ip),
      gateway: formatIpv4(host.gateway),
      mac: formatMac(host.mac),
    })),
    links,
    radio,
  };
}

/** A line of counts, then a table with a row for each switch. */
export function toSummary(topology: Topology): string {
  const { switches, hosts, links, radio } = topology;
  if (radio) return radioSummary(topology, radio);
  const wiring = new Map(switches.map(({ name }) => [name, [] as { port: number; peer: string }[]]));
  const connect = (name: string, port: number, peer: string): void => {
    required(wiring.get(name), name).push({ port, peer });
  };
  for (const host of hosts) connect(host.switch, host.port, `${host.name}(${formatIpv4(host.ip)})`);
  for (const { a, b, portA, portB } of links) {
    connect(a, portA, b);
    connect(b, portB, a);
  }
  const rows = switches.map(({ name, label = "", legacy, loopback }) => {
    const ports = required(wiring.get(name), name).sort((left, right) => left.port - right.port);
    const description = legacy ? `${label} (legacy)`.trim() : label;
    return [name, description, formatIpv4(loopback), ports.map(({ port, peer }) => `${port}:${peer}`).join(" ")];
  });
  const parts = countParts(topology);
  const counts = [counted(switches, "switch", "switches"), counted(hosts, "host"), counted(links, "link")];
  const connectivity = parts === 1 ? "connected" : `${parts} parts that cannot reach each other`;
  return `${counts.join(", ")}; ${connectivity}\n\n${table(["switch", "label", "loopback", "ports"], rows)}`;
}

function radioSummary({ hosts }: Topology, { range, stations }: Radio): string {
  const rows = stations.map(({ name, position }, index) => {
    const heard = stations.filter((other) => other.name !== name && inRange(position, other.position, range));
    const where = position.map((metres) => Number(metres.toFixed(1))).join(", ");
    return [name, formatIpv4(required(hosts[index], name).ip), where, heard.map((other) => other.name).join(" ")];
  });
  const heading = `a radio network of ${counted(hosts, "host")}, with a range of ${range} m`;
  return `${heading}\n\n${table(["host", "address", "begins at", "hears"], rows)}`;
}

function counted({ length }: readonly unknown[], one: string, many = `${one}s`): string {
  return `${length} ${length === 1 ? one : many}`;
}

/** Leaves out the columns that are empty. */
function table(header: readonly string[], rows: readonly string[][]): string {
  const columns = header.flatMap((title, index) => {
    const widest = rows.reduce((most, row) => Math.max(most, row[index]?.length ?? 0), 0);
    return widest === 0 ? [] : { index, width: index === header.length - 1 ? 0 : Math.max(widest, title.length) };
  });
  const line = (row: readonly string[]): string =>
    columns.map(({ index, width }) => row[index]?.padEnd(width)).join("  ");
  return [header, ...rows].map((row) => `${line(row).trimEnd()}\n`).join("");
}

function countParts({ switches, links }: Topology): number {
  const unvisited = new Map(switches.map(({ name }) => [name, [] as string[]]));
  for (const { a, b } of links) {
    unvisited.get(a)?.push(b);
    unvisited.get(b)?.push(a);
  }
  let parts = 0;
  for (const start of unvisited.keys()) {
    parts++;
    const reached = [start];
    for (const name of reached) {
      reached.push(...(unvisited.get(name) ?? []));
      unvisited.delete(name);
    }
  }
  return parts;
}
