import { type Ipv4, inPrefix, type Prefix } from "../../common/addresses.js";
import type { Routing } from "../../topo/routing.js";
import { entryRule, type Placement, type Rule } from "../reconcile/rule.js";
import type { NetworkView } from "./network-view.js";

const single = (address: Ipv4): Prefix => ({ address, length: 32 });

/** Unicast routes: a prefix for every switch, and a host route for every host that lies outside its switch's prefix. */
export class Routes {
  readonly #view: NetworkView;
  readonly #loopbacks: ReadonlySet<Ipv4>;
  /** By prefix and then port. With N switches there are N² routes, and far fewer that differ. */
  readonly #rules = new Map<number, Rule[]>();

  constructor(view: NetworkView) {
    this.#view = view;
    this.#loopbacks = new Set(view.topology.switches.map(({ loopback }) => loopback));
  }

  /** Leaves out the switches that `isKnown`. */
  *ofEverySwitch(
    routing: Routing = this.#view.routing,
    isKnown: (name: string) => boolean = () => false,
  ): Generator<[string, Placement[]]> {
    const view = this.#view;
    const strays = [...view.hosts()].filter((host) => !inPrefix(host.ip, view.switch(host.switch).prefix));
    const destinations = [
      ...view.topology.switches.map(({ name, prefix }) => ({ at: name, prefix })),
      ...strays.map((host) => ({ at: host.switch, prefix: single(host.ip) })),
    ];
    for (const { name, loopback } of view.topology.switches) {
      if (isKnown(name)) continue;
      const hosts = [...view.hostsOn(name).values()];
      // A host that has moved keeps its old switch's loopback as its gateway, and tunnels must still find that.
      const gateways = hosts.map(({ gateway }) => gateway).filter((address) => !this.#loopbacks.has(address));
      const rules = [...new Set([loopback, ...gateways])].map(localRule);
      for (const { ip, port } of hosts) rules.push(this.#via(single(ip), port));
      for (const { at, prefix } of destinations) {
        const hop = routing.nextHop(name, at);
        if (hop) rules.push(this.#via(prefix, hop.port));
      }
      yield [name, rules.map((rule) => ({ switch: name, rule }))];
    }
  }

  #via({ address, length }: Prefix, port: number): Rule {
    const key = address * 64 + length;
    const byPort = this.#rules.get(key) ?? [];
    this.#rules.set(key, byPort);
    const destination = { value: address, prefixLength: length };
    byPort[port] ??= entryRule({ table: "route", match: { destination }, action: "via", params: { port } });
    return byPort[port];
  }
}

function localRule(address: Ipv4): Rule {
  return entryRule({ table: "route", match: { destination: { value: address, prefixLength: 32 } }, action: "local" });
}

/** The name under which the desired state holds a switch's routes. */
export function routesOwner(switchName: string): string {
  return `routes ${switchName}`;
}
