import { required } from "../../common/errors.js";
import type { Switch, Topology } from "../../topo/model.js";
import type { Hop } from "../../topo/routing.js";

/** A way out of a capable switch to the next capable one: over a link, or through a tunnel across legacy switches. */
export interface Exit {
  readonly port: number;
  /** 0 over a link, and otherwise the number of the switch at the tunnel's end. */
  readonly neighbour: number;
  readonly to: Switch;
}

/** One direction of a link, with the parts that all trees through it share. */
export interface Arc {
  readonly edge: readonly [string, string];
  readonly exit: Exit;
  readonly peerNumber: number;
  readonly peerPort: number;
}

/** The switches and links of the file, indexed. Nothing here changes while the controller runs. */
export class Wiring {
  readonly #switches = new Map<string, { switch: Switch; number: number; hops: Map<number, Hop> }>();
  readonly #arcs: Arc[] = [];
  readonly #exits = new Map<string, readonly Exit[]>();
  readonly #borders = new Map<string, readonly Switch[]>();

  constructor(readonly topology: Topology) {
    for (const [index, item] of topology.switches.entries()) {
      this.#switches.set(item.name, { switch: item, number: index + 1, hops: new Map() });
    }
    for (const link of topology.links) {
      const { a, b, portA, portB } = link;
      this.#addHop(a, { link, port: portA, peer: b, peerPort: portB });
      this.#addHop(b, { link, port: portB, peer: a, peerPort: portA });
    }
  }

  /** By the id that `Routing` gives it. */
  arc(id: number): Arc {
    return required(this.#arcs[id], "path");
  }

  switch(name: string): Switch {
    return required(this.#switches.get(name), name).switch;
  }

  /** Its place in the file, from 1. */
  numberOf(name: string): number {
    return required(this.#switches.get(name), name).number;
  }

  /** Its links, by port. */
  hopsOf(name: string): ReadonlyMap<number, Hop> {
    return required(this.#switches.get(name), name).hops;
  }

  /** Every exit that routing could ever choose, whichever links are up. */
  exitsOf(name: string): readonly Exit[] {
    let exits = this.#exits.get(name);
    if (!exits) {
      exits = [...this.hopsOf(name).values()].flatMap(({ port, peer }) => {
        if (!this.switch(peer).legacy) return [{ port, neighbour: 0, to: this.switch(peer) }];
        const others = this.#borderAround(peer).filter((to) => to.name !== name);
        return others.map((to) => ({ port, neighbour: this.numberOf(to.name), to }));
      });
      this.#exits.set(name, exits);
    }
    return exits;
  }

  #addHop(name: string, hop: Hop): void {
    const { port, peer, peerPort } = hop;
    this.#switches.get(name)?.hops.set(port, hop);
    const exit = { port, neighbour: 0, to: this.switch(peer) };
    this.#arcs.push({ edge: [name, peer], exit, peerNumber: this.numberOf(peer), peerPort });
  }

  /** The capable switches that touch the legacy region of this one. */
  #borderAround(legacy: string): readonly Switch[] {
    const known = this.#borders.get(legacy);
    if (known) return known;
    const region = new Set([legacy]);
    const touching = new Set<Switch>();
    for (const name of region) {
      for (const { peer } of this.hopsOf(name).values()) {
        if (this.switch(peer).legacy) region.add(peer);
        else touching.add(this.switch(peer));
      }
    }
    const border = [...touching];
    for (const name of region) this.#borders.set(name, border);
    return border;
  }
}
