import { P4castError, required } from "../../common/errors.js";
import { groupBy } from "../../common/lists.js";
import type { Topology } from "../../topo/model.js";

export interface Testbed {
  readonly topology: Topology;
  /** How it differs from the user's. */
  readonly notes: readonly string[];
}

/** The switches of the connected part with the most hosts. */
function mainPart({ switches, hosts, links }: Topology): Set<string> {
  const ends = links.flatMap(({ a, b }) => [[a, b] as const, [b, a] as const]);
  const neighbours = groupBy(ends, ([from]) => from);
  const partOf = new Map<string, Set<string>>();
  for (const { name } of switches) {
    if (partOf.has(name)) continue;
    const part = new Set([name]);
    for (const at of part) {
      partOf.set(at, part);
      for (const [, peer] of neighbours.get(at) ?? []) part.add(peer);
    }
  }
  const peopled = [...groupBy(hosts, (host) => required(partOf.get(host.switch), host.switch))];
  return peopled.sort(([, a], [, b]) => b.length - a.length)[0]?.[0] ?? new Set(partOf.keys());
}

/** Schemes compare fairly only where each can serve every receiver, so whatever would stop one is taken away. */
export function testbedFrom(given: Topology): Testbed {
  if (given.radio) {
    const advice = "the radio experiments make their own networks; give a wired one, or leave --topology out";
    throw new P4castError("bad-input", `this is a radio network, and ${advice}`);
  }
  const part = mainPart(given);
  const switches = given.switches.filter(({ name }) => part.has(name));
  const hosts = given.hosts.filter((host) => part.has(host.switch));
  const links = given.links.filter(({ a }) => part.has(a));
  const notes = [
    switches.length < given.switches.length &&
      `The network is not connected. Its part with the most hosts is used: ${switches.length} of ${given.switches.length} switches.`,
    switches.some(({ legacy }) => legacy) &&
      "Its legacy switches count as capable. The legacy experiment picks its own.",
    switches.some(({ stateCapacity }) => stateCapacity !== undefined) && "Its state capacities are lifted.",
    links.some(({ loss, delayMs }) => loss > 0 || delayMs > 0) && "Its links' delays and losses are not used.",
  ];
  return {
    topology: {
      switches: switches.map((item) => ({ ...item, legacy: false, stateCapacity: undefined })),
      hosts,
      links: links.map((link) => ({ ...link, loss: 0, delayMs: 0 })),
    },
    notes: notes.filter((note) => note !== false),
  };
}
