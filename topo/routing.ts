import { required } from "../common/errors.js";
import { MinHeap } from "./min-heap.js";
import type { Link, Topology } from "./model.js";

/** One direction of a link, seen from the switch that sends. */
export interface Hop {
  readonly link: Link;
  readonly port: number;
  readonly peer: string;
  readonly peerPort: number;
}

/** Arc 2i runs along link i from a to b, and arc 2i + 1 runs back. */
interface Arc {
  readonly id: number;
  readonly from: number;
  readonly to: number;
  readonly weight: number;
  readonly hop: Hop;
}

const NO_ARC = -1;

/**
 * Shortest paths between switches. Among paths of equal cost the one with fewer hops wins, and then the one that
 * avoids the latest link in the file which they do not share. That order is total and additive, so every part of a
 * chosen path is itself chosen, and a failure changes only the paths that crossed it.
 */
export class Routing {
  readonly #indexOf: ReadonlyMap<string, number>;
  readonly #arcs: Arc[] = [];
  /** For each switch, the working arcs that end at it. */
  readonly #arcsInto: Arc[][];
  /** For each destination asked about so far, the first arc from every switch. */
  readonly #firstArcs: (Int32Array | undefined)[];
  readonly #queue: MinHeap;

  constructor(topology: Topology, isUp: (link: Link) => boolean = () => true) {
    this.#indexOf = new Map(topology.switches.map(({ name }, index) => [name, index]));
    this.#arcsInto = topology.switches.map(() => []);
    this.#firstArcs = topology.switches.map(() => undefined);
    this.#queue = new MinHeap(2 * topology.links.length + 1);
    const weigh = wholeWeights(topology);
    for (const link of topology.links) {
      const { a, b, portA, portB } = link;
      const up = isUp(link);
      this.#addArc(a, { link, port: portA, peer: b, peerPort: portB }, weigh(link.cost), up);
      this.#addArc(b, { link, port: portB, peer: a, peerPort: portA }, weigh(link.reverseCost), up);
    }
  }

  /** Undefined when the two are the same switch, or no path joins them. */
  nextHop(from: string, to: string): Hop | undefined {
    const source = this.#indexOf.get(from);
    const destination = this.#indexOf.get(to);
    if (source === undefined || destination === undefined) return undefined;
    const id = this.firstArcsTo(destination)[source] as number;
    return id === NO_ARC ? undefined : this.#arcs[id]?.hop;
  }

  /** `nextHop` from every switch, for callers that walk many paths: as arcs, by the switches' places in the file. */
  firstArcsTo(destination: number): ArrayLike<number> {
    this.#firstArcs[destination] ??= this.#searchBackFrom(destination);
    return this.#firstArcs[destination];
  }

  #addArc(sender: string, hop: Hop, weight: number, up: boolean): void {
    const from = required(this.#indexOf.get(sender), sender);
    const to = required(this.#indexOf.get(hop.peer), hop.peer);
    const arc = { id: this.#arcs.length, from, to, weight, hop };
    this.#arcs.push(arc);
    if (up) this.#arcsInto[to]?.push(arc);
  }

  /** Dijkstra's algorithm. Weights are above 0, so a switch has seen all of its ties before it leaves the queue. */
  #searchBackFrom(destination: number): Int32Array {
    const count = this.#arcsInto.length;
    const firstArc = new Int32Array(count).fill(NO_ARC);
    const distance = new Float64Array(count).fill(Number.POSITIVE_INFINITY);
    const hops = new Int32Array(count);
    const settled = new Uint8Array(count);
    distance[destination] = 0;
    for (let node: number | undefined = destination; node !== undefined; node = this.#queue.pop()) {
      if (settled[node]) continue;
      settled[node] = 1;
      const hopsVia = (hops[node] as number) + 1;
      for (const arc of this.#arcsInto[node] as Arc[]) {
        const distanceVia = (distance[node] as number) + arc.weight;
        const longerBy = distanceVia - (distance[arc.from] as number);
        const worseBy = longerBy || hopsVia - (hops[arc.from] as number) || this.#breakTie(arc, firstArc);
        if (worseBy > 0) continue;
        if (longerBy < 0) this.#queue.push(arc.from, distanceVia);
        distance[arc.from] = distanceVia;
        hops[arc.from] = hopsVia;
        firstArc[arc.from] = arc.id;
      }
    }
    return firstArc;
  }

  /** Follows the new path and the known one, which are equally long, until they meet. Below 0 if the new one wins. */
  #breakTie(candidate: Arc, firstArc: Int32Array): number {
    let latestNew = NO_ARC;
    let latestKnown = NO_ARC;
    for (let fresh = candidate.id, known = firstArc[candidate.from] as number; fresh !== known; ) {
      latestNew = Math.max(latestNew, fresh);
      latestKnown = Math.max(latestKnown, known);
      fresh = firstArc[(this.#arcs[fresh] as Arc).to] as number;
      known = firstArc[(this.#arcs[known] as Arc).to] as number;
    }
    return latestNew - latestKnown;
  }
}

/** Scales costs to whole numbers whose sums are exact: in floating point, a sum depends on the order of its terms. */
function wholeWeights({ switches, links }: Topology): (cost: number) => number {
  const highest = links.reduce((most, link) => Math.max(most, link.cost, link.reverseCost), 1);
  const scale = 10 ** Math.floor(Math.log10(2 ** 52 / highest / (switches.length + 1)));
  return (cost) => Math.max(1, Math.round(cost * scale));
}
