import { setTimeout as sleep } from "node:timers/promises";
import type { IslandScheme, Timing } from "../../agents/island/settings.js";
import type { Ipv4 } from "../../common/addresses.js";
import { P4castError, required } from "../../common/errors.js";
import type { RadioMedium } from "../../controller/radio/medium.js";
import { ISLAND_PORT } from "../../p4/wire/island.js";
import type { Host } from "../../topo/model.js";
import type { Network, NetworkOptions } from "../network/network.js";
import { startAll } from "../network/start-all.js";
import { labSettings } from "../radio/options.js";
import { stopwatch } from "../radio/stopwatch.js";
import type { Channel, Scenario } from "../scenario/model.js";
import { type Fleet, type RunningMember, type SessionPlan, virtualFleet } from "./fleet.js";
import { Geography } from "./geography.js";
import { labTiming } from "./options.js";
import { describeOverlay, type OverlayView, type Statuses } from "./overlay.js";
import { processFleet } from "./process-fleet.js";
import { SessionTraffic } from "./session-traffic.js";

/** 239.192.0.1, where the groups that the lab has to pick begin. */
const FIRST_SPARE_GROUP = 0xefc0_0001;
const POLL_MS = 20;
/** In units of the silence that means a peer is gone. Among walking hosts something is always being mended. */
const PATIENCE = { still: 20, walking: 3 };
/** On a radio, a sound overlay may yet rest on broken routes. This datagram, which no step counts, finds out. */
const CANARY = Buffer.from("p4cast");

interface Session {
  readonly plan: SessionPlan;
  /** The source among them. Undefined while an agent starts. */
  readonly members: Map<string, RunningMember | undefined>;
}

export interface IslandLab extends Partial<NetworkOptions> {
  readonly network: Network;
  readonly medium: RadioMedium | undefined;
  /** Whether the controller knows that a host is in a group. */
  isHeard(host: string, group: Ipv4): boolean;
}

/** A lab's channels under cim or dim: each is a session of agents, on its source and its receivers. */
export class IslandSessions {
  readonly traffic: SessionTraffic;
  readonly #sessions = new Map<Channel, Session>();
  readonly #hosts: ReadonlyMap<string, Host>;
  readonly #geography: Geography;
  readonly #timing: Timing;
  readonly #fleet: Fleet;
  readonly #groups = new Set<Ipv4>();
  readonly #heardCanary = new Set<string>();

  constructor(
    private readonly scheme: IslandScheme,
    { topology, options }: Scenario,
    private readonly lab: IslandLab,
  ) {
    const { network, medium, switchKind = "embedded", hostKind = "virtual", seed = 1, signal } = lab;
    if (medium && hostKind !== "virtual") {
      throw new P4castError("bad-input", `on a radio network, ${scheme} runs on virtual hosts; leave out --hosts`);
    }
    const { hosts } = topology;
    const inProcess = switchKind === "embedded" && hostKind === "virtual";
    const isPrompt = inProcess && !medium;
    this.#hosts = new Map(hosts.map((host) => [host.name, host]));
    this.#geography = new Geography(topology, network, medium);
    this.#timing = labTiming(options, isPrompt, this.#geography.slowestRoundTripMs());
    const receiversOf = (channel: Channel) => this.#receiversOf(channel);
    const send = (channel: Channel, payload: Buffer): void => this.#send(channel, payload);
    this.traffic = new SessionTraffic(
      { network, isPrompt, signal, receiversOf, send },
      new Set(medium ? [] : this.#hosts.keys()),
    );
    const onDatagram = (host: string, payload: Buffer): void =>
      payload.equals(CANARY) ? void this.#heardCanary.add(host) : this.traffic.received(host, payload);
    const routing = medium && labSettings(options, hosts.length, inProcess);
    const startFleet = hostKind === "virtual" ? virtualFleet : processFleet;
    this.#fleet = startFleet({ network, hosts, scheme, timing: this.#timing, routing, seed, signal, onDatagram });
  }

  /** Starts the agents of each channel's source and receivers. */
  async open(channels: readonly Channel[]): Promise<void> {
    for (const channel of channels) {
      const source = required(this.#hosts.get(channel.source), channel.source);
      const [group, controlGroup] = [this.#freeGroup(channel.group), this.#freeGroup(FIRST_SPARE_GROUP)];
      const plan = { source, group, controlGroup, port: ISLAND_PORT + 2 * this.#sessions.size };
      this.#sessions.set(channel, { plan, members: new Map() });
      if (this.scheme === "cim") await this.#fleet.startServer(plan);
      const start = (host: string): Promise<void> => this.join(host, channel);
      await startAll([channel.source, ...channel.receivers], start, { noun: "agents", signal: this.lab.signal });
    }
  }

  async join(host: string, channel: Channel): Promise<void> {
    const { plan, members } = this.#session(channel);
    if (members.has(host)) return;
    members.set(host, undefined);
    this.traffic.membershipChanged(host);
    members.set(host, await this.#fleet.startMember(plan, required(this.#hosts.get(host), host)));
  }

  async leave(host: string, channel: Channel): Promise<void> {
    const { members } = this.#session(channel);
    const member = members.get(host);
    members.delete(host);
    await member?.leave();
  }

  /** Waits until the members that each source can reach form one sound overlay. It only looks, and tells them nothing. */
  async settled(): Promise<void> {
    const { medium, signal, onProgress } = this.lab;
    const patienceMs = this.#timing.silenceMs * PATIENCE[medium?.isMobile ? "walking" : "still"];
    for (const channel of this.#sessions.keys()) {
      this.#heardCanary.clear();
      for (const elapsed = stopwatch(); ; await sleep(POLL_MS, undefined, { signal })) {
        const awaited = await this.#awaited(channel);
        if (awaited === undefined) break;
        if (elapsed() < patienceMs) continue;
        if (!medium?.isMobile) onProgress?.(`${channel.name} has not settled; going on without waiting for ${awaited}`);
        break;
      }
    }
  }

  /** By channel, as the members whose hosts are up see it. */
  async overlays(): Promise<Record<string, OverlayView>> {
    const names = new Map([...this.#hosts.values()].map(({ ip, name }) => [ip, name]));
    const describe = async (channel: Channel): Promise<[string, OverlayView]> => {
      const statuses = await this.#statuses(channel, (host) => this.lab.network.isHostUp(host));
      return [channel.name, describeOverlay(this.scheme, statuses, names)];
    };
    return Object.fromEntries(await Promise.all([...this.#sessions.keys()].map(describe)));
  }

  close(): Promise<void> {
    this.traffic.close();
    return this.#fleet.close();
  }

  async #awaited(channel: Channel): Promise<string | undefined> {
    const { plan, members } = this.#session(channel);
    const isReachable = this.#geography.reachableFrom(channel.source);
    const fault = this.#geography.faultOf(await this.#statuses(channel, isReachable));
    if (fault) return fault;
    if (this.lab.medium) {
      const deaf = this.#receiversOf(channel).reachable.find((host) => !this.#heardCanary.has(host));
      if (deaf) this.#send(channel, CANARY);
      return deaf && `a route to ${deaf}`;
    }
    const unheard = [...this.#hosts.keys()].find(
      (host) => isReachable(host) && this.lab.isHeard(host, plan.group) !== members.has(host),
    );
    return unheard && `the controller to hear ${unheard}`;
  }

  async #statuses(channel: Channel, isWanted: (host: string) => boolean): Promise<Statuses> {
    const asked = [...this.#session(channel).members].flatMap(([host, member]) =>
      member && isWanted(host) ? [member.status().then((status) => [host, status] as const)] : [],
    );
    return new Map(await Promise.all(asked));
  }

  #receiversOf(channel: Channel): { reachable: string[]; unreachable: string[] } {
    const isReachable = this.#geography.reachableFrom(channel.source);
    const receivers = [...this.#session(channel).members.keys()].filter((host) => host !== channel.source);
    return { reachable: receivers.filter(isReachable), unreachable: receivers.filter((host) => !isReachable(host)) };
  }

  #send(channel: Channel, payload: Buffer): void {
    this.#session(channel).members.get(channel.source)?.send(payload);
  }

  /** Sessions that shared a group would reach each other's members. */
  #freeGroup(wanted: Ipv4): Ipv4 {
    let group = this.#groups.has(wanted) ? FIRST_SPARE_GROUP : wanted;
    while (this.#groups.has(group)) group++;
    this.#groups.add(group);
    return group;
  }

  #session(channel: Channel): Session {
    return required(this.#sessions.get(channel), `session ${channel.name}`);
  }
}
