import type { Link } from "../../topo/model.js";
import { Routing } from "../../topo/routing.js";
import type { Wiring } from "./wiring.js";

/** The routes of a network while certain links are down. */
export class Paths {
  #routing: Routing | undefined;
  #islandRouting: Routing | undefined;

  constructor(
    private readonly wiring: Wiring,
    private readonly downLinks: ReadonlySet<Link>,
  ) {}

  get routing(): Routing {
    this.#routing ??= new Routing(this.wiring.topology, (link) => !this.downLinks.has(link));
    return this.#routing;
  }

  /** For a scheme that cannot cross legacy switches, the routes that stay off them. */
  routingFor({ crossesLegacy }: { readonly crossesLegacy: boolean }): Routing {
    if (crossesLegacy) return this.routing;
    const { topology } = this.wiring;
    const capable = ({ a, b }: Link): boolean => !this.wiring.switch(a).legacy && !this.wiring.switch(b).legacy;
    this.#islandRouting ??= topology.links.every(capable)
      ? this.routing
      : new Routing(topology, (link) => !this.downLinks.has(link) && capable(link));
    return this.#islandRouting;
  }

  avoidsExactly(links: ReadonlySet<Link>): boolean {
    return links.size === this.downLinks.size && [...links].every((link) => this.downLinks.has(link));
  }
}
