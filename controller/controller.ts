import type { Observable } from "rxjs";
import type { z } from "zod";
import { P4castError } from "../common/errors.js";
import { type UntilOptions, until } from "../common/until.js";
import { loadPipeline, type Pipeline } from "../p4/pipeline.js";
import { Place } from "../topo/input/place.js";
import { validate } from "../topo/input/validate.js";
import { type Channel, channelKey } from "./channels/channel.js";
import { SchemeChoice } from "./channels/scheme-choice.js";
import type { ChannelStatus, StateCount } from "./channels/status.js";
import type { P4RuntimeClient } from "./client/client.js";
import { credentialsFor } from "./client/connection.js";
import { type ChannelConfig, type ControllerConfig, checkedSource } from "./config.js";
import { type ControllerCounts, type ControllerEvent, Reporter, type Role } from "./events.js";
import { RadioMedium } from "./radio/medium.js";
import { readCounters, readState, readTables, type SwitchCounters, type SwitchTables } from "./read-back.js";
import { policySchema } from "./schemes/bpm/options.js";
import { SCHEMES } from "./schemes/list.js";
import { freshElectionId, roleFrom } from "./sessions/election.js";
import { Session } from "./sessions/session.js";
import { type NetworkStatus, networkStatus } from "./status.js";
import { Term } from "./term.js";
import { NetworkView } from "./view/network-view.js";

const ROLE_MESSAGES: Readonly<Record<Role, string>> = {
  starting: "no switch can be reached; waiting for one",
  active: "this controller is active",
  standby: "another controller is primary; this one waits as standby",
  closed: "the controller has stopped; the switches keep their state",
};

export interface SettleOptions extends UntilOptions {
  /** Waits also until the entries that are no longer needed have been deleted. */
  readonly drained?: boolean;
}

/** Controls the switches of one network, or waits as standby while another controller does. */
export class Controller {
  readonly events$: Observable<ControllerEvent>;
  #config: ControllerConfig;
  readonly #pipeline: Pipeline;
  readonly #reporter: Reporter;
  readonly #choice: SchemeChoice;
  readonly #sessions = new Map<string, Session>();
  #running: Promise<unknown> | undefined;
  #role: Role = "starting";
  #term: Term | undefined;

  private constructor(config: ControllerConfig) {
    const { radio } = config.topology;
    this.#config = { ...config, medium: config.medium ?? (radio && new RadioMedium(radio).start()) };
    this.#reporter = new Reporter(config.logger);
    this.events$ = this.#reporter.events$.asObservable();
    this.#pipeline = config.pipeline ?? loadPipeline();
    this.#choice = new SchemeChoice(config, this.#pipeline.schema);
    credentialsFor(config.tls);
    for (const scheme of SCHEMES) scheme.check?.(config);
    const electionId = config.electionId ?? freshElectionId();
    for (const { name } of config.topology.switches) {
      const target = config.targets.get(name);
      if (!target) throw new P4castError("bad-input", `switch ${name} has no P4Runtime address`);
      const onChange = (): void => this.#sessionChanged(name);
      this.#sessions.set(name, new Session(name, target, electionId, config, this.#pipeline, this.#reporter, onChange));
    }
  }

  /** Returns at once, and keeps trying the switches that cannot be reached. */
  static start(config: ControllerConfig): Controller {
    const controller = new Controller(config);
    controller.#running = Promise.all([...controller.#sessions.values()].map((session) => session.run()));
    return controller;
  }

  get role(): Role {
    return this.#role;
  }

  /** @internal */
  get term(): Term | undefined {
    return this.#term;
  }

  /** Waits until it is active, and has written everything that it knows of. */
  settled({ drained = false, ...options }: SettleOptions = {}): Promise<void> {
    return until("the controller to settle", () => this.#term?.isSettled(drained) === true, options);
  }

  network(): NetworkStatus {
    return networkStatus(
      this.#role,
      this.#term?.planning.view ?? new NetworkView(this.#config.topology),
      this.#sessions,
    );
  }

  /** Those of the file, and those that hosts have joined or sent to. None unless it is active. */
  channels(): ChannelStatus[] {
    const planning = this.#term?.planning;
    return planning?.channels().map((channel) => planning.statusOf(channel)) ?? [];
  }

  channel(name: string): ChannelStatus {
    return this.#active().planning.statusOf(this.#channelNamed(name));
  }

  /** What each scheme knows across channels, such as DOM's MUM table. */
  inspect(): Record<string, Record<string, unknown>> {
    return this.#term?.planning.inspect() ?? {};
  }

  counts(): ControllerCounts {
    return this.#reporter.counts();
  }

  /** Names a channel that is not in the file. */
  addChannel(channel: ChannelConfig): void {
    const { topology, channels } = this.#config;
    const source = checkedSource(channel, channels, topology);
    if (channel.scheme) this.#choice.set(channelKey(source.ip, channel.group), channel.scheme);
    this.#config = { ...this.#config, channels: [...channels, channel] };
    this.#term?.planning.sources.declare(channel);
  }

  /** Moves a channel to another scheme. Its receivers lose nothing. */
  setScheme(channelName: string, scheme: string): void {
    const channel = this.#channelNamed(channelName);
    this.#choice.set(channel.key, scheme);
    this.#active().planning.touch(channel);
  }

  /** Replaces the policy, or ends it. Whoever it no longer admits is cut off. It throws, and changes nothing, for a bad one. */
  setPolicy(written: z.input<typeof policySchema> | undefined): void {
    const policy = validate(policySchema.optional(), { value: written, place: new Place().at("policy") });
    const config = { ...this.#config, options: { ...this.#config.options, policy } };
    for (const scheme of SCHEMES) scheme.check?.(config);
    this.#config = config;
    this.#term?.planning.setPolicy(policy);
  }

  async readTables(switchName: string): Promise<SwitchTables> {
    return readTables(this.#clientOf(switchName), this.#pipeline.schema);
  }

  async readCounters(switchName: string): Promise<SwitchCounters> {
    return readCounters(this.#clientOf(switchName));
  }

  async readState(switchName: string): Promise<StateCount> {
    return readState(this.#clientOf(switchName));
  }

  /** The switches keep their state, and go on forwarding. */
  async close(): Promise<void> {
    const lastWork = this.#term?.planning.beforeClose();
    if (lastWork) await lastWork;
    this.#enter("closed");
    for (const session of this.#sessions.values()) session.close();
    await this.#running;
    this.#reporter.events$.complete();
  }

  #sessionChanged(name: string): void {
    if (this.#role === "closed") return;
    this.#enter(roleFrom([...this.#sessions.values()]));
    this.#term?.sessionChanged(name);
  }

  #enter(role: Role): void {
    if (role === this.#role) return;
    this.#role = role;
    this.#term?.end();
    const sessions = [...this.#sessions.values()];
    this.#term =
      role === "active" ? new Term(this.#config, this.#pipeline, this.#choice, sessions, this.#reporter) : undefined;
    for (const managed of this.#term?.fleet.all ?? []) managed.follow();
    this.#reporter.emit({ type: "role", role, message: ROLE_MESSAGES[role] });
  }

  #active(): Term {
    if (this.#term) return this.#term;
    throw new P4castError("switch", `the controller is not active: ${ROLE_MESSAGES[this.#role]}`);
  }

  #channelNamed(name: string): Channel {
    const channel = this.#active()
      .planning.channels()
      .find((candidate) => candidate.name === name);
    if (channel) return channel;
    throw new P4castError("bad-input", `there is no channel named ${JSON.stringify(name)}`);
  }

  #clientOf(name: string): P4RuntimeClient {
    const session = this.#sessions.get(name);
    if (!session) throw new P4castError("bad-input", `there is no switch named ${JSON.stringify(name)}`);
    if (session.client) return session.client;
    throw new P4castError("switch", session.problem ?? `there is no session with switch ${name}`);
  }
}
