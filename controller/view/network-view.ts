import { Subject } from "rxjs";
import type { Ipv4, Mac } from "../../common/addresses.js";
import { required } from "../../common/errors.js";
import type { Host, Link, Topology } from "../../topo/model.js";
import type { Routing } from "../../topo/routing.js";
import { Paths } from "./paths.js";
import { Wiring } from "./wiring.js";

/**
 * `paths`: routes or trees may have changed; with `lost`, only those that crossed that link.
 * `ports`: so has what one switch has behind its ports.
 */
export type ViewChange =
  { readonly kind: "paths"; readonly lost?: Link } | { readonly kind: "ports"; readonly switch: string };

/** Links that have stopped answering, and the paths that there will be if they do not answer again. */
export interface Forecast {
  readonly lost: readonly Link[];
  readonly paths: Paths;
}

/** The network as the controller believes it to be: the file, with what probes and hosts have shown since. */
export class NetworkView extends Wiring {
  readonly changes$ = new Subject<ViewChange>();
  /** Undefined withdraws the last one. */
  readonly forecasts$ = new Subject<Forecast | undefined>();
  readonly #downLinks = new Set<Link>();
  readonly #uncontrolled = new Set<string>();
  readonly #hosts = new Map<string, Host>();
  readonly #hostNamesByIp = new Map<Ipv4, string>();
  readonly #hostsByPort = new Map<string, Map<number, Host>>();
  #paths: Paths | undefined;
  /** Become `paths` if the suspected links do fail, with all that has been worked out for them. */
  #expected: Paths | undefined;
  #forwarding: Set<string> | undefined;

  constructor(topology: Topology) {
    super(topology);
    for (const { name } of topology.switches) this.#hostsByPort.set(name, new Map());
    for (const host of topology.hosts) this.#place(host);
  }

  get paths(): Paths {
    this.#paths ??= this.#expected?.avoidsExactly(this.#downLinks)
      ? this.#expected
      : new Paths(this, new Set(this.#downLinks));
    return this.#paths;
  }

  get routing(): Routing {
    return this.paths.routing;
  }

  get hasSuspects(): boolean {
    return this.#expected !== undefined && !this.#expected.avoidsExactly(this.#downLinks);
  }

  /** These links, and no others, seem about to be found down. */
  suspect(links: readonly Link[]): void {
    const down = new Set([...this.#downLinks, ...links]);
    if ((this.#expected ?? this.paths).avoidsExactly(down)) return;
    this.#expected = links.length > 0 ? new Paths(this, down) : undefined;
    this.forecasts$.next(this.#expected && { lost: links, paths: this.#expected });
  }

  isUp(link: Link): boolean {
    return !this.#downLinks.has(link);
  }

  setLink(link: Link, up: boolean): void {
    if (up) this.#downLinks.delete(link);
    else this.#downLinks.add(link);
    this.#paths = this.#forwarding = undefined;
    this.changes$.next({ kind: "paths", ...(!up && { lost: link }) });
  }

  isControlled(name: string): boolean {
    return !this.#uncontrolled.has(name);
  }

  setControlled(name: string, controlled: boolean): void {
    if (controlled === this.isControlled(name)) return;
    const wasForwarding = this.isForwarding(name);
    if (controlled) this.#uncontrolled.delete(name);
    else this.#uncontrolled.add(name);
    this.#forwarding = undefined;
    if (wasForwarding !== this.isForwarding(name)) this.changes$.next({ kind: "paths" });
  }

  /** Under control, or joined by working links to a switch that is. */
  isForwarding(name: string): boolean {
    if (this.isControlled(name)) return true;
    if (!this.#forwarding) {
      const reached = new Set(this.topology.switches.map((item) => item.name).filter((one) => this.isControlled(one)));
      for (const one of reached)
        for (const { link, peer } of this.hopsOf(one).values()) if (this.isUp(link)) reached.add(peer);
      this.#forwarding = reached;
    }
    return this.#forwarding.has(name);
  }

  /** Each where it was last seen. */
  hosts(): Iterable<Host> {
    return this.#hosts.values();
  }

  host(name: string): Host {
    return required(this.#hosts.get(name), name);
  }

  hostWithIp(ip: Ipv4): Host | undefined {
    const name = this.#hostNamesByIp.get(ip);
    return name === undefined ? undefined : this.#hosts.get(name);
  }

  /** By port. */
  hostsOn(switchName: string): ReadonlyMap<number, Host> {
    return required(this.#hostsByPort.get(switchName), switchName);
  }

  updateHost(name: string, change: { readonly switch?: string; readonly port?: number; readonly mac?: Mac }): void {
    const old = this.host(name);
    const host = { ...old, ...change };
    if (this.hostsOn(old.switch).get(old.port) === old) this.#hostsByPort.get(old.switch)?.delete(old.port);
    this.#place(host);
    for (const name of new Set([old.switch, host.switch])) this.changes$.next({ kind: "ports", switch: name });
    if (host.switch !== old.switch || host.port !== old.port) this.changes$.next({ kind: "paths" });
  }

  #place(host: Host): void {
    this.#hosts.set(host.name, host);
    this.#hostNamesByIp.set(host.ip, host.name);
    this.#hostsByPort.get(host.switch)?.set(host.port, host);
  }
}
