import { formatIpv4, type Ipv4, isRoutedGroup } from "../../common/addresses.js";
import { type GroupRecord, type IgmpMessage, type IgmpQuery, igmpFrame } from "../../p4/wire/igmp.js";
import type { Host } from "../../topo/model.js";
import type { Clock } from "../clock.js";
import type { Reporter } from "../events.js";
import type { ControllerOptions } from "../options.js";
import type { SendFrame } from "../packets/punt.js";
import type { NetworkView } from "../view/network-view.js";
import type { Membership } from "./membership.js";

/** How many queries a host may miss. */
const ROBUSTNESS = 2;
const LAST_MEMBER_INTERVAL_MS = 100;
/** For an answer to travel. */
const MARGIN_MS = 100;
const MAX_RELEARNING_ROUNDS = 10;

/** How long soft state lives without being refreshed: RFC 3376's Group Membership Interval. */
export function softStateLifeMs({ queryInterval, queryResponseTime }: ControllerOptions): number {
  return ROBUSTNESS * queryInterval + queryResponseTime;
}

/** The IGMP router on every host port. It speaks version 3, and understands versions 1 and 2. */
export class Querier {
  readonly #leaving = new Set<string>();
  /** When each switch last came under control. Its hosts could not be heard before, so nothing expires early. */
  readonly #heardSinceMs = new Map<string, number>();
  /** Answers to queries that told something new. Joins and leaves do not count: they may never stop. */
  #discoveries = 0;
  #hearingAnswer = false;

  constructor(
    readonly membership: Membership,
    private readonly view: NetworkView,
    private readonly options: ControllerOptions,
    private readonly clock: Clock,
    private readonly reporter: Reporter,
    private readonly send: SendFrame,
  ) {
    membership.changes$.subscribe(() => {
      if (this.#hearingAnswer) this.#discoveries++;
    });
  }

  start(): void {
    const { queryInterval } = this.options;
    this.clock.every(queryInterval, () => this.query(this.view.hosts()));
    this.clock.every(Math.min(queryInterval / 4, 1000), () => this.#expire());
  }

  query(hosts: Iterable<Host>): void {
    for (const host of hosts) this.#ask(host, 0, this.options.queryResponseTime);
  }

  /** Asks until a round brings nothing new, since answers can be lost or meet the rate limit. */
  relearn(hosts: () => Iterable<Host>, done: () => void, round = 1): void {
    const discoveriesBefore = this.#discoveries;
    this.query(hosts());
    this.clock.after(this.options.queryResponseTime + MARGIN_MS, () => {
      const quiet = round >= ROBUSTNESS && this.#discoveries === discoveriesBefore;
      if (quiet || round >= MAX_RELEARNING_ROUNDS) done();
      else this.relearn(hosts, done, round + 1);
    });
  }

  /** Its hosts may have joined and left unheard. */
  switchIsBack(name: string): void {
    this.#heardSinceMs.set(name, this.clock.nowMs);
    this.#keepOnlyConfirmed(() => [...this.view.hostsOn(name).values()]);
  }

  /** It may have left groups unheard, between its old port and its new one. */
  hostMoved(name: string): void {
    this.#keepOnlyConfirmed(() => [this.view.host(name)]);
  }

  hear(host: string, reporter: Ipv4, message: Exclude<IgmpMessage, IgmpQuery>): void {
    if (message.kind === "leave") {
      this.#checkForLastMember(host, message.group);
      return;
    }
    const records: readonly GroupRecord[] =
      message.version === 3 ? message.records : [{ type: "is-exclude", group: message.group, sources: [] }];
    for (const record of records.filter(({ group }) => isRoutedGroup(group))) {
      this.#hearingAnswer = record.type.startsWith("is-");
      const accepted = this.membership.apply(host, reporter, record, this.clock.nowMs);
      this.#hearingAnswer = false;
      if (accepted) continue;
      const channel = formatIpv4(record.group);
      const limit = `it has reached maxMembershipsPerHost (${this.membership.limitPerHost})`;
      this.reporter.count("ignored", "membership_limit");
      this.reporter.emitOnce({ type: "refused", channel, host, message: `${host} cannot join ${channel}: ${limit}` });
    }
  }

  /** Queries these hosts, and ends what they do not report again, unless their switch was out of reach meanwhile. */
  #keepOnlyConfirmed(hosts: () => Host[]): void {
    const sinceMs = this.clock.nowMs;
    this.relearn(hosts, () => {
      const heard = hosts().filter(
        ({ switch: at }) => this.view.isControlled(at) && (this.#heardSinceMs.get(at) ?? 0) <= sinceMs,
      );
      const names = new Set(heard.map(({ name }) => name));
      this.membership.expire((host) => (names.has(host) ? sinceMs : 0));
    });
  }

  /** Version 2 hosts suppress each other's reports, so a leave does not show that the port has no member left. */
  #checkForLastMember(host: string, group: Ipv4): void {
    const key = `${group} ${host}`;
    if (this.#leaving.has(key) || this.membership.reporters(group, host).length === 0) return;
    this.#leaving.add(key);
    const ask = (): void => this.#ask(this.view.host(host), group, LAST_MEMBER_INTERVAL_MS);
    // A report from the same tick may have come before the leave, so only the queries from the next tick on count.
    const cutoffMs = this.clock.nowMs + 1;
    for (let count = 0; count < ROBUSTNESS; count++) this.clock.after(count * LAST_MEMBER_INTERVAL_MS, ask);
    this.clock.after(ROBUSTNESS * LAST_MEMBER_INTERVAL_MS + MARGIN_MS, () => {
      this.#leaving.delete(key);
      for (const reporter of this.membership.reporters(group, host))
        this.membership.expireOne(group, host, reporter, cutoffMs);
    });
  }

  #expire(): void {
    const staleBeforeMs = this.clock.nowMs - softStateLifeMs(this.options);
    this.membership.expire((host) => {
      const name = this.view.host(host).switch;
      const wasAudible = this.view.isControlled(name) && (this.#heardSinceMs.get(name) ?? 0) <= staleBeforeMs;
      return wasAudible ? staleBeforeMs : 0;
    });
  }

  #ask(host: Host, group: Ipv4, maxResponseMs: number): void {
    const { mac, legacy } = this.view.switch(host.switch);
    if (legacy) return;
    const details = { sources: [], suppressRouterProcessing: false, robustness: ROBUSTNESS };
    const query = { group, maxResponseMs, queryIntervalMs: this.options.queryInterval, ...details };
    this.send(host.switch, host.port, igmpFrame({ mac, ip: host.gateway }, { kind: "query", version: 3, ...query }));
  }
}
