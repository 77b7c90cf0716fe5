import { type OutgoingDatagram, PortTable } from "../../agents/runtime/port-table.js";
import type { VirtualClock } from "../../agents/runtime/virtual-clock.js";
import { type Ipv4, isMulticast } from "../../common/addresses.js";
import { required } from "../../common/errors.js";
import type { Random } from "../../common/random.js";
import type { Host, Link, Topology } from "../../topo/model.js";
import { Routing } from "../../topo/routing.js";
import { Regions } from "./regions.js";

/** Between a host and its switch. */
const ACCESS_DELAY_MS = 0.1;

interface Path {
  readonly links: readonly Link[];
  readonly delayMs: number;
  readonly survival: number;
}

export interface VirtualNode {
  readonly host: Host;
  readonly ports: PortTable;
  readonly groups: Set<Ipv4>;
}

/**
 * A wired network in virtual time. Unicast follows the controller's shortest paths, and multicast the same inside an
 * island. Links have their delay and loss, but no capacity, and routes change the moment a link does.
 */
export class VirtualNetwork {
  readonly nodes: ReadonlyMap<string, VirtualNode>;
  /** The chance that one receiver misses one datagram, beyond what the links lose. */
  loss = 0;
  /** Each reception is late by up to this, which reorders. */
  jitterMs = 0;
  /** Sees each datagram as it is sent, with the links between switches that it crosses. */
  onTransmit: ((datagram: OutgoingDatagram, links: readonly Link[]) => void) | undefined;
  readonly #byAddress = new Map<Ipv4, VirtualNode>();
  readonly #cut = new Set<Link>();
  readonly #random: Random;
  #map: ReturnType<VirtualNetwork["survey"]>;

  constructor(
    private readonly clock: VirtualClock,
    readonly topology: Topology,
  ) {
    this.#random = clock.forkRandom();
    for (const host of topology.hosts) {
      const groups = new Set<Ipv4>();
      const ports = new PortTable(host.ip, {
        transmit: (datagram) => this.#transmit(host, datagram),
        setMember: (group, member) => void (member ? groups.add(group) : groups.delete(group)),
      });
      this.#byAddress.set(host.ip, { host, ports, groups });
    }
    this.nodes = new Map([...this.#byAddress.values()].map((node) => [node.host.name, node]));
    this.#map = this.survey();
  }

  node(name: string): VirtualNode {
    return required(this.nodes.get(name), name);
  }

  islandOf(name: string): string {
    return this.#map.regions.islandOf(name, this.node(name).host.switch);
  }

  /** Cuts or mends every link between two switches. */
  setLink(a: string, b: string, isUp: boolean): void {
    for (const link of this.topology.links) {
      if ((link.a === a && link.b === b) || (link.a === b && link.b === a)) this.#cut[isUp ? "delete" : "add"](link);
    }
    this.#map = this.survey();
  }

  /** Of unicast, one way. */
  delayMs(from: string, to: string): number {
    return this.#path("unicast", this.node(from).host, this.node(to).host)?.delayMs ?? Number.POSITIVE_INFINITY;
  }

  private survey() {
    const isUp = (link: Link): boolean => !this.#cut.has(link);
    const regions = new Regions(this.topology, isUp);
    const islands = new Map<string, VirtualNode[]>();
    for (const node of this.#byAddress.values()) {
      const island = regions.islandOf(node.host.name, node.host.switch);
      islands.set(island, [...(islands.get(island) ?? []), node]);
    }
    const unicast = new Routing(this.topology, isUp);
    const multicast = new Routing(this.topology, (link) => isUp(link) && regions.isInsideIsland(link));
    const paths = { unicast: new Map<number, Path | undefined>(), multicast: new Map<number, Path | undefined>() };
    const indexOf = new Map(this.topology.switches.map(({ name }, index) => [name, index]));
    return { regions, islands, routing: { unicast, multicast }, paths, indexOf };
  }

  #transmit(sender: Host, datagram: OutgoingDatagram): void {
    const kind = isMulticast(datagram.to) ? "multicast" : "unicast";
    const receivers =
      kind === "unicast"
        ? [this.#byAddress.get(datagram.to)]
        : this.#map.islands.get(this.islandOf(sender.name))?.filter(({ groups }) => groups.has(datagram.to));
    const crossed = this.onTransmit && new Set<Link>();
    for (const receiver of receivers ?? []) {
      const path = receiver && this.#path(kind, sender, receiver.host);
      if (!path) continue;
      if (crossed) for (const link of path.links) crossed.add(link);
      if (this.#random() >= path.survival * (1 - this.loss)) continue;
      const delayMs = path.delayMs + this.#random() * this.jitterMs;
      this.clock.after(delayMs, () => receiver.ports.deliver(datagram.toPort, datagram));
    }
    if (crossed) this.onTransmit?.(datagram, [...crossed]);
  }

  #path(kind: "unicast" | "multicast", from: Host, to: Host): Path | undefined {
    const { paths, routing, indexOf } = this.#map;
    const pair = (indexOf.get(from.switch) as number) * indexOf.size + (indexOf.get(to.switch) as number);
    if (!paths[kind].has(pair)) paths[kind].set(pair, trace(routing[kind], from.switch, to.switch));
    return paths[kind].get(pair);
  }
}

function trace(routing: Routing, from: string, to: string): Path | undefined {
  const links: Link[] = [];
  for (let at = from; at !== to; ) {
    const hop = routing.nextHop(at, to);
    if (!hop) return undefined;
    links.push(hop.link);
    at = hop.peer;
  }
  return {
    links,
    delayMs: links.reduce((sum, link) => sum + link.delayMs, 2 * ACCESS_DELAY_MS),
    survival: links.reduce((chance, link) => chance * (1 - link.loss), 1),
  };
}
