import { PROTOCOLS } from "../../agents/aodv/settings.js";
import { ISLAND_SCHEMES } from "../../agents/island/settings.js";
import { SCHEME_NAMES } from "../../controller/options.js";
import { type Place, quote } from "../../topo/input/place.js";
import { unknown } from "../../topo/input/suggest.js";
import type { Topology } from "../../topo/model.js";
import { islandScheme } from "./islands.js";
import type { FailureTarget } from "./model.js";
import { routingProtocol } from "./radio.js";

export function schemeNamed(written: string, place: Place): string {
  const name = written.trim().toLowerCase();
  const available: readonly string[] = SCHEME_NAMES;
  if (available.includes(name)) return name;
  if (routingProtocol(name)) throw place.error(`${name} routes a whole radio network, and is no scheme for a channel`);
  if (islandScheme(name))
    throw place.error(`${name} runs on the hosts of a whole scenario, and is no scheme for a channel`);
  throw place.error(unknown("scheme", written, [...available, ...ISLAND_SCHEMES, ...PROTOCOLS]));
}

/** Checks the names that a scenario mentions. Each method returns what it was asked about. */
export class Names {
  readonly #switches: ReadonlySet<string>;
  readonly #switchOfHost: ReadonlyMap<string, string>;
  readonly #channels: ReadonlySet<string>;
  readonly #topology: Topology;
  readonly #linked: ReadonlySet<string>;

  constructor(topology: Topology, channels: readonly { readonly name: string }[]) {
    this.#topology = topology;
    this.#switches = new Set(topology.switches.map(({ name }) => name));
    this.#switchOfHost = new Map(topology.hosts.map((host) => [host.name, host.switch]));
    this.#channels = new Set(channels.map(({ name }) => name));
    this.#linked = new Set(topology.links.flatMap(({ a, b }) => [`${a} ${b}`, `${b} ${a}`]));
  }

  get isRadio(): boolean {
    return this.#topology.radio !== undefined;
  }

  isSwitch(name: string): boolean {
    return this.#switches.has(name);
  }

  /** `otherChoices` are the words that the user may have meant in place of a switch. */
  switch(name: string, place: Place, otherChoices: readonly string[] = []): string {
    if (this.#switches.has(name)) return name;
    if (this.#switchOfHost.has(name)) throw place.error(`${name} is a host, and a switch is needed here`);
    const labelled = this.#topology.switches.find(({ label }) => label?.toLowerCase() === name.toLowerCase());
    if (labelled) throw place.error(`${quote(name)} is only a label; did you mean ${quote(labelled.name)}?`);
    throw place.error(unknown("switch", name, [...otherChoices, ...this.#switches]));
  }

  host(name: string, place: Place): string {
    if (this.#switchOfHost.has(name)) return name;
    if (!this.#switches.has(name)) throw place.error(unknown("host", name, this.#switchOfHost.keys()));
    const attached = this.#topology.hosts.find((host) => host.switch === name);
    const guess = attached ? `; did you mean ${quote(attached.name)}?` : "";
    throw place.error(`${name} is a switch, and a host is needed here${guess}`);
  }

  channel(name: string, place: Place): string {
    if (this.#channels.has(name)) return name;
    throw place.error(unknown("channel", name, this.#channels));
  }

  failureTarget(written: string | readonly string[], place: Place): FailureTarget {
    const [first = "", second] = [written].flat();
    if (second !== undefined) return this.#link(first, second, place);
    if (this.#switches.has(first)) return { kind: "switch", name: first };
    if (this.#switchOfHost.has(first)) return { kind: "host", name: first };
    throw place.error(unknown("switch or host", first, [...this.#switches, ...this.#switchOfHost.keys()]));
  }

  #link(a: string, b: string, place: Place): FailureTarget {
    const host = [a, b].find((name) => this.#switchOfHost.has(name));
    if (host) throw place.error(`a link here joins two switches; to cut off host ${host}, name it alone`);
    this.switch(a, place.at(0));
    this.switch(b, place.at(1));
    if (this.#linked.has(`${a} ${b}`)) return { kind: "link", a, b };
    const peers = [...this.#switches].filter((peer) => this.#linked.has(`${a} ${peer}`));
    throw place.error(`no link joins ${a} and ${b}; ${a} is linked to ${peers.join(", ") || "no switch"}`);
  }
}
