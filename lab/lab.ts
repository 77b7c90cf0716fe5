import { setTimeout as sleep } from "node:timers/promises";
import { type Observable, Subject } from "rxjs";
import type { Logger } from "winston";
import { P4castError } from "../common/errors.js";
import type { StateCount } from "../controller/channels/status.js";
import { Controller } from "../controller/controller.js";
import type { ControllerEvent } from "../controller/events.js";
import { RadioMedium } from "../controller/radio/medium.js";
import { loadPipeline, type Pipeline } from "../p4/pipeline.js";
import { driverFor } from "./drivers/choose.js";
import { type Driver, type HostStep, isHostStep } from "./drivers/driver.js";
import { fail, restore } from "./failures.js";
import type { OverlayView } from "./islands/overlay.js";
import { Members } from "./members.js";
import type { SWITCH_KINDS } from "./network/kinds.js";
import { Network, type NetworkOptions } from "./network/network.js";
import { checkPipeline } from "./pipeline-check.js";
import type { RadioResults } from "./radio/radio-agents.js";
import type { Channel, Scenario, Step } from "./scenario/model.js";
import { Settling } from "./settling.js";
import type { SendReport } from "./traffic/flow.js";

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
  readonly #medium: RadioMedium | undefined;
  readonly #driver: Driver;
  #controller: Controller;

  private constructor(scenario: Scenario, network: Network, options: LabOptions) {
    this.network = network;
    this.events$ = this.#events.asObservable();
    this.#initial = scenario;
    this.#options = options;
    for (const channel of scenario.channels) this.#channels.set(channel.name, channel);
    this.#settling = new Settling(scenario, network, this.#members, options);
    this.#medium = scenario.topology.radio && new RadioMedium(scenario.topology.radio, options.seed);
    this.#driver = driverFor({
      scenario,
      options,
      network,
      medium: this.#medium,
      members: this.#members,
      settling: this.#settling,
      controller: () => this.#controller,
      channel: (name) => this.#channel(name),
      settled: () => this.settled(),
    });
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
      await lab.#driver.start?.();
      lab.#medium?.start();
      await lab.#driver.open?.(scenario.channels);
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
    return this.#driver.borderRouters ?? new Set();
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
    const report = await this.#perform(step, signal);
    await this.settled();
    await this.#driver.follow(step);
    return report;
  }

  async addChannel(channel: Channel): Promise<void> {
    this.#driver.declare?.(channel);
    this.#channels.set(channel.name, channel);
    await this.#driver.open?.([channel]);
  }

  /** Waits until the controller has noticed every failure, move, join and leave, and has written the result. */
  settled({ drained = false }: { readonly drained?: boolean } = {}): Promise<void> {
    return this.#settling.wait(this.#controller, drained);
  }

  /** Every `send` and `stream` so far, in the order in which they began. */
  sends(): SendReport[] {
    return this.#driver.sends();
  }

  /** Undefined unless the scheme is aodv or ndmp. */
  async radioResults(): Promise<RadioResults | undefined> {
    return this.#driver.radioResults?.();
  }

  /** By channel: its islands, their roles and the bridges between them. Undefined unless the scheme is cim or dim. */
  async sessions(): Promise<Record<string, OverlayView> | undefined> {
    return this.#driver.sessions?.();
  }

  /** Stops the streams, lets old entries drain, and reads each switch's state. A failed switch holds none. */
  async finish(): Promise<Record<string, StateCount>> {
    await this.#driver.stopStreams();
    // Among walking hosts, some group is always draining.
    await this.settled({ drained: !this.#medium?.isMobile });
    await this.#driver.quiet?.();
    const read = async ({ name }: { name: string }): Promise<[string, StateCount]> => [
      name,
      this.network.isSwitchUp(name) ? await this.#controller.readState(name) : { perChannel: 0, shared: 0 },
    ];
    return Object.fromEntries(await Promise.all(this.#initial.topology.switches.map(read)));
  }

  async close(): Promise<void> {
    await this.#driver.close();
    await this.#controller.close();
    this.#events.complete();
    await this.network.close();
  }

  async #perform(step: Step, signal?: AbortSignal): Promise<SendReport | undefined> {
    if (isHostStep(step)) return this.#driver.play(step, signal);
    await this.#disturb(step);
    return undefined;
  }

  async #disturb(step: Exclude<Step, HostStep>): Promise<void> {
    const { network } = this;
    switch (step.kind) {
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

  #startController(): Controller {
    const { topology, scheme, options } = this.#initial;
    const { channels } = this.scenario;
    const { logger } = this.#options;
    const controller = Controller.start({
      topology,
      scheme,
      options,
      channels,
      ...this.#driver.forController,
      targets: this.network.targets,
      pipeline: this.pipeline,
      logger,
      medium: this.#medium,
    });
    controller.events$.subscribe((event) => {
      if (event.type === "refused") this.#settling.refused(event.host, event.channel);
      if (event.type === "role" && event.role === "active") this.#driver.controllerTookOver?.(this.#channels.values());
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

  #channel(name: string): Channel {
    const channel = this.#channels.get(name);
    if (channel) return channel;
    throw new P4castError("bad-input", `there is no channel named ${JSON.stringify(name)}`);
  }
}
