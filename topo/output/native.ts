import { Document, isCollection, visit } from "yaml";
import { formatIpv4, formatMac } from "../../common/addresses.js";
import type { Fields } from "../input/document.js";
import { FORMAT_VERSION } from "../input/validate.js";
import type { Link, Topology } from "../model.js";
import type { Radio } from "../radio/model.js";

/** Plain decimals, as durations are read: JavaScript writes very small numbers with an exponent. */
function formatDelay(ms: number): string {
  return `${ms.toLocaleString("en-US", { useGrouping: false, maximumSignificantDigits: 21 })}ms`;
}

/** Reads back as the same topology. The switches' own addresses follow from their order and the hosts' addresses. */
function toNative({ switches, hosts, links, radio }: Topology): Fields {
  if (radio) return { version: FORMAT_VERSION, radio: radioSettings(radio) };
  return {
    version: FORMAT_VERSION,
    switches: Object.fromEntries(
      switches.map(({ name, prefix: _prefix, loopback: _loopback, mac: _mac, legacy, ...settings }) => [
        name,
        { ...settings, legacy: legacy || undefined },
      ]),
    ),
    hosts: Object.fromEntries(
      hosts.map(({ name, ip, prefixLength, gateway, mac, ...attachment }) => [
        name,
        { ...attachment, ip: `${formatIpv4(ip)}/${prefixLength}`, gateway: formatIpv4(gateway), mac: formatMac(mac) },
      ]),
    ),
    links: links.map((link) => [link.a, link.b, { ports: [link.portA, link.portB], ...linkSettings(link) }]),
  };
}

function radioSettings({ range, stations, waypoint }: Radio): Fields {
  const moves = stations
    .filter(({ moves }) => moves.length > 0)
    .map(({ name, moves }) => [name, moves.map(({ atMs, ...move }) => ({ at: formatDelay(atMs), ...move }))]);
  return {
    range,
    hosts: Object.fromEntries(stations.map(({ name, position }) => [name, position])),
    moves: moves.length > 0 ? Object.fromEntries(moves) : undefined,
    waypoint: waypoint && { area: waypoint.area, speed: waypoint.speed, pause: formatDelay(waypoint.pauseMs) },
  };
}

/** Undefined where the link has the default. */
export function linkSettings({ cost, reverseCost, delayMs, loss }: Link): Record<string, string | number | undefined> {
  return {
    cost: cost === 1 ? undefined : cost,
    reverseCost: reverseCost === cost ? undefined : reverseCost,
    delay: delayMs === 0 ? undefined : formatDelay(delayMs),
    loss: loss === 0 ? undefined : loss,
  };
}

export function toJson(topology: Topology): string {
  return `${JSON.stringify(toNative(topology), null, 2)}\n`;
}

/** One line for each switch, host and link. */
export function toYaml(topology: Topology): string {
  // Quoting what YAML 1.1 would misread, such as a MAC address of digits, keeps the file safe for PyYAML.
  const document = new Document(toNative(topology), { aliasDuplicateObjects: false, compat: "yaml-1.1" });
  visit(document, {
    Collection: (_key, node, ancestors) => {
      node.flow = ancestors.filter(isCollection).length >= 2;
    },
  });
  return document.toString({ lineWidth: 0 });
}
