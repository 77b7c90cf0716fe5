import { setTimeout as sleep } from "node:timers/promises";
import { type Observable, Subject } from "rxjs";
import type { Logger } from "winston";
import { P4castError, required } from "../common/errors.js";
import type { StateCount } from "../controller/channels/status.js";
import { Controller } from "../controller/controller.js";
import type { ControllerEvent } from "../controller/events.js";
import { RadioMedium } from "../controller/radio/medium.js";
import { loadPipeline, type Pipeline } from "../p4/pipeline.js";
import { fail, restore } from "./failures.js";
import type { Membership } from "./hosts/host.js";
import { IslandSessions } from "./islands/island-sessions.js";
import type { OverlayView } from "./islands/overlay.js";
import type { SessionTraffic } from "./islands/session-traffic.js";
import { Members } from "./members.js";
import type { SWITCH_KINDS } from "./network/kinds.js";
import { Network, type NetworkOptions } from "./network/network.js";
import { checkPipeline } from "./pipeline-check.js";
import { RadioAgents, type RadioResults } from "./radio/radio-agents.js";
import { islandScheme } from "./scenario/islands.js";
import type { Channel, Scenario, Step, UnicastStep } from "./scenario/model.js";
import { routingProtocol } from "./scenario/radio.js";
import { Settling } from "./settling.js";
import type { SendReport } from "./traffic/flow.js";
import { Traffic } from "./traffic/traffic.js";

/** A real switch's queue to its CPU port holds 64 packets, and hosts repeat their reports. */
const JOINS_AT_ONCE = 24;

export interface LabOptions extends Partial<Omit<NetworkOptions, "topology" | "switchKind">> {
  readonly switchKind?: (typeof SWITCH_KINDS)[number];
  /** For the controller. */
  readonly logger?: Logger;
  /** From `loadPipeline`. Left out, it is p4cast's own. */
  readonly pipeline?: Pipeline;
}

/** Switches, links, hosts and a controller, with a scenario's channels joined. It plays steps as it is given them. */
export class Lab {
  readonly network: Network;
  /** The controller's, across its restarts. */
  readonly events$: Observable<ControllerEvent>;
  readonly #events = new Subject<ControllerEvent>();
  readonly #initial: Scenario;
  readonly #options: LabOptions;
  readonly #channels = new Map<string, Channel>();
  readonly #schemes = new Map<Channel, string>();
  readonly #members = new Members();
  readonly #settling: Settling;
  readonly #traffic: Traffic;
  readonly #medium: RadioMedium | undefined;
  #agents: RadioAgents | undefined;
  #islands: IslandSessions | undefined;
  #controller: Controller;

  private constructor(scenario: Scenario, network: Network, options: LabOptions) {
    const { switchKind = "embedded", hostKind = "virtual", signal } = options;
    const inProcess = switchKind === "embedded" && hostKind === "virtual";
    this.network = network;
    this.events$ = this.#events.asObservable();
    this.#initial = scenario;
    this.#options = options;
    for (const channel of scenario.channels) this.#channels.set(channel.name, channel);
    this.#settling = new Settling(scenario, network, this.#members, options);
    this.#traffic = new Traffic(scenario.topology, network, this.#members, inProcess, signal);
    this.#medium = scenario.topology.radio && new RadioMedium(scenario.topology.radio, options.seed);
    this.#controller = this.#startController();
  }

  static async start(scenario: Scenario, options: LabOptions = {}): Promise<Lab> {
    const { switchKind = "embedded", hostKind = "virtual" } = options;
    if (options.pipeline) checkPipeline(options.pipeline, scenario);
    const network = await Network.start({ ...options, switchKind, hostKind, topology: scenario.topology });
    let lab: Lab | undefined;
    try {
      lab = new Lab(scenario, network, options);
      await lab.settled();
      await lab.#startRadio();
      lab.#startIslands();
      await lab.#joinAll(scenario.channels);
      return lab;
    } catch (error) {
      await (lab ?? network).close();
      throw error;
    }
  }

  /** @internal */
  get pipeline(): Pipeline {
    return this.#options.pipeline ?? loadPipeline();
  }

  /** A restart replaces it. */
  get controller(): Controller {
    return this.#controller;
  }

  /** @internal */
  get medium(): RadioMedium | undefined {
    return this.#medium;
  }

  /** @internal The hosts that stand for other domains. What reaches their cable counts as received. */
  get borderRouters(): Set<string> {
    return this.#traffic.borderRouters;
  }

  /** The scenario as it stands now: with each host where it is, and each channel's members and scheme. */
  get scenario(): Scenario {
    const { topology } = this.#initial;
    const hosts = topology.hosts.map((host) => ({ ...host, ...this.network.attachment(host.name) }));
    const channels = [...this.#channels.values()].map((channel) => ({
      ...channel,
      scheme: this.#schemes.get(channel) ?? channel.scheme,
      receivers: this.#members.of(channel).filter((host) => this.#members.hasJoined(host, channel)),
    }));
    return { ...this.#initial, topology: { ...topology, hosts }, channels };
  }

  /** Resolves once the network has settled after it. `send` and `stop` give their result. `signal` cuts a `send` short. */
  async play(step: Step, signal?: AbortSignal): Promise<SendReport | undefined> {
    let report: SendReport | undefined;
    if (step.kind === "send")
      report = await this.#channelTraffic.send(this.#channel(step.channel), step.count, step.size, signal);
    else if (step.kind === "stop") report = await this.#channelTraffic.stop(this.#channel(step.channel));
    else if ("from" in step) report = await required(this.#agents, "agents").play(step, signal);
    else await this.#perform(step);
    await this.settled();
    if (["fail", "place", "restart"].includes(step.kind)) await this.#agents?.settled();
    await this.#islandsSettled();
    if (step.kind === "leave") this.#channelTraffic.membershipChanged(step.host);
    return report;
  }

  async addChannel(channel: Channel): Promise<void> {
    if (!this.#islands) this.#controller.addChannel(channel);
    this.#channels.set(channel.name, channel);
    await this.#joinAll([channel]);
  }

  /** Waits until the controller has noticed every failure, move, join and leave, and has written the result. */
  settled({ drained = false }: { readonly drained?: boolean } = {}): Promise<void> {
    return this.#settling.wait(this.#controller, drained);
  }

  /** Every `send` and `stream` so far, in the order in which they began. */
  sends(): SendReport[] {
    return (this.#agents?.traffic ?? this.#channelTraffic).reports();
  }

  /** Undefined unless the scheme is aodv or ndmp. */
  async radioResults(): Promise<RadioResults | undefined> {
    return this.#agents?.results();
  }

  /** By channel: its islands, their roles and the bridges between them. Undefined unless the scheme is cim or dim. */
  async sessions(): Promise<Record<string, OverlayView> | undefined> {
    return this.#islands?.overlays();
  }

  /** Stops the streams, lets old entries drain, and reads each switch's state. A failed switch holds none. */
  async finish(): Promise<Record<string, StateCount>> {
    for (const channel of this.#channelTraffic.streaming) await this.#channelTraffic.stop(channel);
    await this.#agents?.traffic.stopAll();
    // Among walking hosts, some group is always draining.
    await this.settled({ drained: !this.#medium?.isMobile });
    await this.#traffic.quiet();
    const read = async ({ name }: { name: string }): Promise<[string, StateCount]> => [
      name,
      this.network.isSwitchUp(name) ? await this.#controller.readState(name) : { perChannel: 0, shared: 0 },
    ];
    return Object.fromEntries(await Promise.all(this.#initial.topology.switches.map(read)));
  }

  async close(): Promise<void> {
    this.#traffic.close();
    await this.#agents?.close();
    await this.#islands?.close();
    await this.#controller.close();
    this.#events.complete();
    await this.network.close();
  }

  async #perform(step: Exclude<Step, { kind: "send" | "stop" } | UnicastStep>): Promise<void> {
    const { network } = this;
    switch (step.kind) {
      case "stream":
        return this.#channelTraffic.stream(this.#channel(step.channel), step.rate, step.size);
      case "join":
        return this.#join(step.host, this.#channel(step.channel));
      case "leave":
        return this.#leave(step.host, this.#channel(step.channel));
      case "move":
        return network.moveHost(step.host, step.to);
      case "place":
        this.#medium?.place(step.host, step.position);
        return this.#controller.term?.radio?.update();
      case "fail":
        return fail(network, step.target);
      case "restore":
        return restore(network, step.target);
      case "restart":
        return step.target.kind === "switch" ? this.#restartSwitch(step.target.name) : this.#restartController();
      case "scheme":
        this.#controller.setScheme(step.channel, step.scheme);
        return void this.#schemes.set(this.#channel(step.channel), step.scheme);
      case "wait":
        return sleep(step.ms, undefined, { signal: this.#options.signal });
    }
  }

  async #startRadio(): Promise<void> {
    if (!this.#medium) return;
    const protocol = routingProtocol(this.#initial.scheme);
    if (protocol) {
      this.#agents = await RadioAgents.start(protocol, this.#initial, this.network, this.#medium, this.#options);
    }
    this.#medium.start();
  }

  #startIslands(): void {
    const scheme = islandScheme(this.#initial.scheme);
    // Agents join for any source, so any address will do.
    const isHeard = (host: string, group: number): boolean =>
      this.#controller.term?.planning.membership.hostWants(host, 0, group) ?? false;
    const { network, medium } = this;
    this.#islands = scheme && new IslandSessions(scheme, this.#initial, { ...this.#options, network, medium, isHeard });
  }

  /** The controller comes last, as it has new senders to learn. */
  async #islandsSettled(): Promise<void> {
    if (!this.#islands) return;
    await this.#islands.settled();
    await this.settled();
  }

  get #channelTraffic(): Traffic | SessionTraffic {
    return this.#islands?.traffic ?? this.#traffic;
  }

  #startController(): Controller {
    const { topology, scheme, options } = this.#initial;
    const { channels } = this.scenario;
    const { logger } = this.#options;
    const controller = Controller.start({
      topology,
      scheme,
      options,
      channels,
      // Under cim and dim the controller gives islands plain IP multicast, and knows nothing of sessions.
      ...(islandScheme(scheme) && { scheme: "ssm", channels: [] }),
      targets: this.network.targets,
      pipeline: this.pipeline,
      logger,
      medium: this.#medium,
    });
    controller.events$.subscribe((event) => {
      if (event.type === "refused") this.#settling.refused(event.host, event.channel);
      if (event.type === "role" && event.role === "active") this.#expectEveryMember();
      this.#events.next(event);
    });
    return controller;
  }

  async #restartController(): Promise<void> {
    await this.#controller.close();
    this.#controller = this.#startController();
  }

  /** Without the wait, the lab could look settled before the controller has seen the old session end. */
  async #restartSwitch(name: string): Promise<void> {
    await this.network.failSwitch(name);
    await this.#settling.sessionEnded(this.#controller, name);
    await this.network.restoreSwitch(name);
  }

  #expectEveryMember(): void {
    if (this.#islands) return;
    for (const channel of this.#channels.values())
      for (const host of this.#members.of(channel)) this.#settling.expect(host, channel);
  }

  async #joinAll(channels: readonly Channel[]): Promise<void> {
    if (this.#islands) {
      for (const channel of channels) for (const host of channel.receivers) this.#members.add(host, channel);
      await this.#islands.open(channels);
      return this.#islandsSettled();
    }
    const joins = channels.flatMap((channel) => channel.receivers.map((host) => ({ host, channel })));
    for (let start = 0; start < joins.length; start += JOINS_AT_ONCE) {
      await Promise.all(
        joins.slice(start, start + JOINS_AT_ONCE).map(({ host, channel }) => this.#join(host, channel)),
      );
      await this.settled();
    }
  }

  async #join(host: string, channel: Channel): Promise<void> {
    if (this.#islands) {
      this.#members.add(host, channel);
      return this.#islands.join(host, channel);
    }
    await this.network.host(host).join(this.#membership(channel));
    this.#members.add(host, channel);
    this.#traffic.membershipChanged(host);
    this.#settling.expect(host, channel);
  }

  async #leave(host: string, channel: Channel): Promise<void> {
    if (!this.#members.hasJoined(host, channel)) return;
    this.#members.delete(host, channel);
    if (this.#islands) return this.#islands.leave(host, channel);
    // Two any-source channels of one group are a single membership to the host.
    const sharesMembership = ({ anySource, igmp }: Channel): boolean =>
      anySource && channel.anySource && igmp === channel.igmp;
    if (this.#members.joinedIn(host, channel.group).some(sharesMembership)) return;
    await this.network.host(host).leave(this.#membership(channel));
    this.#settling.expect(host, channel);
  }

  #membership({ group, source, anySource, igmp }: Channel): Membership {
    const { ip } = required(
      this.#initial.topology.hosts.find(({ name }) => name === source),
      source,
    );
    return { group, version: igmp, ...(!anySource && { source: ip }) };
  }

  #channel(name: string): Channel {
    const channel = this.#channels.get(name);
    if (channel) return channel;
    throw new P4castError("bad-input", `there is no channel named ${JSON.stringify(name)}`);
  }
}
