import { setTimeout as sleep } from "node:timers/promises";
import type { Pipeline } from "../p4/pipeline.js";
import type { Channel } from "./channels/channel.js";
import { ChannelBook } from "./channels/channel-book.js";
import type { SchemeChoice } from "./channels/scheme-choice.js";
import { Sources } from "./channels/sources.js";
import { type ChannelStatus, channelStatus } from "./channels/status.js";
import { Clock } from "./clock.js";
import { drainTimeMs, type NetworkConfig } from "./config.js";
import { Contract } from "./contract.js";
import type { Reporter } from "./events.js";
import { Membership } from "./membership/membership.js";
import { DesiredState } from "./reconcile/desired-state.js";
import { SCHEMES, TABLE_TRAITS } from "./schemes/list.js";
import type { Planner, Scheme, SchemeContext } from "./schemes/scheme.js";
import { NetworkView } from "./view/network-view.js";

const LAST_WORK_MS = 2000;

/** The way to the switches, which `p4cast plan` does without. */
export interface Outside extends Pick<SchemeContext, "send" | "clientOf"> {
  /** There is something to plan or to write. */
  wake(): void;
}

/** The half of the controller that needs no switch: from the view and the members to what each switch should hold. */
export class Planning {
  readonly clock = new Clock();
  readonly view: NetworkView;
  readonly membership: Membership;
  readonly sources: Sources;
  readonly desired: DesiredState;
  readonly book: ChannelBook;
  readonly planners = new Map<Scheme, Planner>();

  constructor(
    private readonly config: NetworkConfig,
    private readonly pipeline: Pick<Pipeline, "schema">,
    private readonly choice: SchemeChoice,
    readonly reporter: Reporter,
    private readonly outside: Outside,
  ) {
    const view = new NetworkView(config.topology);
    const membership = new Membership(config.options.maxMembershipsPerHost);
    const sources = new Sources(config, view, this.clock, reporter);
    const desired = new DesiredState(config.topology.switches, pipeline.schema, TABLE_TRAITS);
    this.view = view;
    this.membership = membership;
    this.sources = sources;
    this.desired = desired;
    this.book = new ChannelBook({ view, membership, sources, choice, planners: this.planners, desired, reporter });
    for (const scheme of SCHEMES) this.planners.set(scheme, scheme.createPlanner(this.#contextFor(scheme)));
    membership.changes$.subscribe((group) => {
      this.book.touchGroup(group);
      outside.wake();
    });
    sources.changes$.subscribe((channel) => this.touch(channel));
  }

  touch(channel: Channel, forced = false): void {
    this.book.touch(channel, forced);
    this.outside.wake();
  }

  /** Those of the file, those whose source has been heard, and those that have members. */
  channels(): Channel[] {
    const served = this.book.records().map(({ channel }) => channel);
    return [...this.sources.all(), ...served.filter((channel) => !this.sources.isKnown(channel))];
  }

  statusOf(channel: Channel): ChannelStatus {
    return channelStatus(channel, this.choice.of(channel.key).name, this.book.recordOf(channel));
  }

  /** What each scheme knows across channels. */
  inspect(): Record<string, Record<string, unknown>> {
    return Object.fromEntries(
      [...this.planners].flatMap(([{ name }, planner]) => (planner.inspect ? [[name, planner.inspect()]] : [])),
    );
  }

  setPolicy(policy: NetworkConfig["options"]["policy"]): void {
    for (const planner of this.planners.values()) planner.policyChanged?.(policy);
    this.book.touchAll();
    this.outside.wake();
  }

  /** Undefined if no planner has anything left to do. A switch that does not answer cannot hold it up for long. */
  beforeClose(): Promise<unknown> | undefined {
    const work = [...this.planners.values()].flatMap((planner) => planner.beforeClose?.() ?? []);
    if (work.length === 0) return undefined;
    return Promise.race([Promise.all(work), sleep(LAST_WORK_MS, undefined, { ref: false })]);
  }

  close(): void {
    this.clock.stop();
    for (const planner of this.planners.values()) planner.close?.();
  }

  #contextFor(scheme: Scheme): SchemeContext {
    const { view, clock, reporter, sources, desired, outside, config } = this;
    const isOurs = ({ key }: Channel): boolean => this.choice.of(key) === scheme;
    // A scheme that the pipeline lacks keeps its planner, whose veto holds for every scheme, but has no tables.
    const hasTables = Contract.of(this.pipeline.schema).serves(scheme);
    return {
      view,
      clock,
      reporter,
      options: config.options,
      drainMs: drainTimeMs(config),
      send: outside.send,
      clientOf: hasTables ? outside.clientOf : () => undefined,
      knownChannels: () => sources.all().filter(isOurs),
      isKnown: (channel) => sources.isKnown(channel),
      channel: (source, group) => {
        const channel = sources.channel(source, group);
        return channel && isOurs(channel) ? channel : undefined;
      },
      replan: (channel) => this.touch(channel, true),
      install: (name, placements) => {
        if (hasTables) desired.set(`${scheme.name} ${name}`, placements);
        outside.wake();
      },
      isInstalled: ({ switch: name, rule }) => desired.ledger(name).slotOf(rule)?.installed?.value === rule.value,
    };
  }
}
