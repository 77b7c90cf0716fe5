import { setTimeout as sleep } from "node:timers/promises";
import { type Parameters, type Protocol, parametersOf, settingsFrom } from "../../agents/aodv/settings.js";
import type { Ipv4 } from "../../common/addresses.js";
import { required } from "../../common/errors.js";
import type { RadioMedium } from "../../controller/radio/medium.js";
import type { Host } from "../../topo/model.js";
import type { Network, NetworkOptions } from "../network/network.js";
import { isAudible } from "../reachability.js";
import type { Scenario, UnicastStep } from "../scenario/model.js";
import type { SendReport } from "../traffic/flow.js";
import { type Fleet, type FleetPlan, startVirtualFleet } from "./fleet.js";
import { labSettings } from "./options.js";
import { hopsBetween, pathsBetween, type Reports } from "./paths.js";
import { startProcessFleet } from "./process-fleet.js";
import { stopwatch } from "./stopwatch.js";
import { type Pair, UnicastTraffic } from "./unicast-traffic.js";

const POLL_MS = 20;
/** In units of the time that hellos take to show a break. */
const PATIENCE = { forRoutesInUse: 10, forOthers: 1.5 };

export interface RadioResults {
  /** Route discoveries begun, by all hosts. */
  readonly floods: number;
  /** By source and destination of the test traffic: the paths in use, primary first. */
  readonly routes: Readonly<Record<string, Readonly<Record<string, string[][]>>>>;
}

/** The routing agents of a lab on a radio topology, and the traffic between them. */
export class RadioAgents {
  readonly traffic: UnicastTraffic;
  readonly #hosts: ReadonlyMap<string, Host>;
  readonly #parameters: Parameters;

  private constructor(
    private readonly plan: FleetPlan,
    private readonly fleet: Fleet,
    private readonly medium: RadioMedium,
  ) {
    this.#hosts = new Map(plan.hosts.map((host) => [host.name, host]));
    this.#parameters = parametersOf(plan.protocol, settingsFrom(plan.settings));
    const isReachable = ({ from, to }: Pair): boolean =>
      hopsBetween(this.#neighbours(), from.ip, to.ip) <= this.#parameters.netDiameter;
    this.traffic = new UnicastTraffic(fleet, this.#parameters, isReachable, plan.signal);
  }

  static async start(
    protocol: Protocol,
    { topology: { hosts }, options }: Scenario,
    network: Network,
    medium: RadioMedium,
    { switchKind = "embedded", hostKind = "virtual", signal }: Partial<NetworkOptions>,
  ): Promise<RadioAgents> {
    let agents: RadioAgents | undefined;
    const onDatagram = (host: string, payload: Buffer): void => agents?.traffic.received(host, payload);
    const areVirtual = hostKind === "virtual";
    const settings = labSettings(options, hosts.length, areVirtual && switchKind === "embedded");
    const plan = { network, hosts, protocol, settings, signal, onDatagram };
    agents = new RadioAgents(plan, areVirtual ? startVirtualFleet(plan) : await startProcessFleet(plan), medium);
    return agents;
  }

  async play(step: UnicastStep, signal?: AbortSignal): Promise<SendReport | undefined> {
    const pair = { from: this.#host(step.from), to: this.#host(step.to) };
    if (step.kind === "stop-to") return this.traffic.stop(pair);
    const { floods } = await this.fleet.report(pair.from);
    let report: SendReport | undefined;
    if (step.kind === "send-to") report = await this.traffic.send(pair, step.count, step.size, signal);
    else this.traffic.stream(pair, step.rate, step.size);
    await this.#discovered(pair, floods);
    return report;
  }

  /**
   * Waits until the agents have noticed what broke. An idle route that nobody watches stays until it expires, and
   * among walking hosts some route is always broken, so the wait has an end.
   */
  async settled(): Promise<void> {
    const detectionMs = this.#parameters.helloLifetimeMs + this.#parameters.helloIntervalMs;
    for (const elapsed = stopwatch(); ; await this.#pause()) {
      const waited = elapsed() / detectionMs;
      const reports = await this.#reports();
      const neighbours = this.#neighbours();
      const isBroken = (from: Ipv4, to: Ipv4): boolean =>
        pathsBetween(reports, from, to).some(
          (path) => !path.slice(1).every((node, index) => neighbours.get(node)?.includes(path[index] as Ipv4)),
        );
      const inUse = [...this.traffic.pairs.values()].some(({ from, to }) => isBroken(from.ip, to.ip));
      if (inUse && !this.medium.isMobile && waited < PATIENCE.forRoutesInUse) continue;
      if (waited > PATIENCE.forOthers) return;
      if (![...reports].some(([from, { routes }]) => routes.some(({ destination }) => isBroken(from, destination))))
        return;
    }
  }

  async results(): Promise<RadioResults> {
    const reports = await this.#reports();
    const names = new Map(this.plan.hosts.map(({ ip, name }) => [ip, name]));
    const routes = new Map<string, Record<string, string[][]>>();
    for (const { from, to } of this.traffic.pairs.values()) {
      const whole = pathsBetween(reports, from.ip, to.ip).filter((path) => path.at(-1) === to.ip);
      const paths = whole.map((path) => path.map((ip) => required(names.get(ip), "relay")));
      routes.set(from.name, { ...routes.get(from.name), [to.name]: paths });
    }
    const floods = [...reports.values()].reduce((sum, report) => sum + report.floods, 0);
    return { floods, routes: Object.fromEntries(routes) };
  }

  close(): Promise<void> {
    this.traffic.close();
    return this.fleet.close();
  }

  /** If the source began a discovery, waits for its first route and then for its backups. */
  async #discovered({ from, to }: Pair, floodsBefore: number): Promise<void> {
    const { ringTraversalMs, netTraversalMs, rreqRetries } = this.#parameters;
    const elapsed = stopwatch();
    const endMs = netTraversalMs * 2 ** (rreqRetries + 1);
    for (let last = "", quietUntilMs = 0; elapsed() < endMs; await this.#pause()) {
      const { floods, searching, routes } = await this.fleet.report(from);
      const held = routes.filter(({ destination }) => destination === to.ip);
      const [primary] = held;
      if (floods === floodsBefore || (primary ? this.plan.protocol === "aodv" : searching === 0)) return;
      const state = JSON.stringify([floods, held]);
      // Half as long again as the source itself waits before a second flood.
      if (state !== last) [last, quietUntilMs] = [state, elapsed() + 1.5 * ringTraversalMs(primary?.hopCount ?? 0)];
      if (primary && elapsed() > quietUntilMs) return;
    }
  }

  #pause(): Promise<void> {
    return sleep(POLL_MS, undefined, { signal: this.plan.signal });
  }

  async #reports(): Promise<Reports> {
    return new Map(
      await Promise.all(this.plan.hosts.map(async (host) => [host.ip, await this.fleet.report(host)] as const)),
    );
  }

  /** Who can hear whom now, failures included. */
  #neighbours(): Map<Ipv4, Ipv4[]> {
    const isOn = (name: string): boolean => isAudible(this.plan.network, name);
    const on = [...this.medium.hearers()].filter(([name]) => isOn(name));
    return new Map(
      on.map(([name, near]) => [this.#host(name).ip, near.filter(isOn).map((each) => this.#host(each).ip)]),
    );
  }

  #host(name: string): Host {
    return required(this.#hosts.get(name), name);
  }
}
