import { formatIpv4 } from "../common/addresses.js";
import { P4castError } from "../common/errors.js";
import { until } from "../common/until.js";
import type { Controller } from "../controller/controller.js";
import type { Term } from "../controller/term.js";
import { detectionTimeMs } from "../controller/view/prober.js";
import type { Members } from "./members.js";
import type { Network } from "./network/network.js";
import { carriesFrames, isAudible } from "./reachability.js";
import type { Channel, Scenario } from "./scenario/model.js";

const BASE_TIMEOUT_MS = 60_000;
const TIMEOUT_PER_SWITCH_MS = 500;
/** How long a wait lasts before it is shown, and a host that has not been heard speaks again. */
const OVERDUE_MS = 2000;

interface Unheard {
  readonly host: string;
  readonly channel: Channel;
}

export interface Watching {
  readonly signal?: AbortSignal;
  readonly onProgress?: (text: string) => void;
}

/** Waits for the controller to have noticed what the lab did. It only looks, and tells the controller nothing. */
export class Settling {
  #unheard: Unheard[] = [];
  /** Each as host and group. */
  readonly #overLimit = new Set<string>();
  readonly #timeoutMs: number;

  constructor(
    private readonly scenario: Scenario,
    private readonly network: Network,
    private readonly members: Members,
    private readonly watching: Watching,
  ) {
    const { topology, options } = scenario;
    const slowestMs =
      3 * detectionTimeMs(topology, options) + 3 * (options.drainTime ?? 0) + 10 * options.queryResponseTime;
    this.#timeoutMs = BASE_TIMEOUT_MS + TIMEOUT_PER_SWITCH_MS * topology.switches.length + slowestMs;
  }

  expect(host: string, channel: Channel): void {
    this.#overLimit.delete(`${host} ${formatIpv4(channel.group)}`);
    this.#unheard.push({ host, channel });
  }

  /** A join past a host's limit is refused under the group's address, and will never be noted. */
  refused(host: string, group: string): void {
    this.#overLimit.add(`${host} ${group}`);
  }

  sessionEnded(controller: Controller, switchName: string): Promise<void> {
    const hasEnded = (): boolean => !controller.term?.planning.view.isControlled(switchName);
    return until(`the session with ${switchName} to end`, hasEnded, this.watching);
  }

  async wait(controller: Controller, drained: boolean): Promise<void> {
    let awaited: string | undefined;
    let overdueAtMs = performance.now() + OVERDUE_MS;
    const settled = async (): Promise<boolean> => {
      const { term } = controller;
      const silent = term ? this.#silentHosts(term) : new Set<string>();
      awaited = this.#awaited(controller, silent, drained);
      if (awaited === undefined || performance.now() < overdueAtMs) return awaited === undefined;
      overdueAtMs = performance.now() + OVERDUE_MS;
      this.watching.onProgress?.(`waiting for ${awaited}`);
      if (term?.isSettled(false)) await Promise.all([...silent].map((host) => this.network.announceHost(host)));
      return false;
    };
    try {
      await until("the network to settle", settled, { timeoutMs: this.#timeoutMs, signal: this.watching.signal });
    } catch (error) {
      if (!(error instanceof P4castError && error.code === "timeout")) throw error;
      throw new P4castError("timeout", `the network did not settle: timed out waiting for ${awaited}`);
    }
  }

  #awaited(controller: Controller, silentHosts: ReadonlySet<string>, drained: boolean): string | undefined {
    const { network } = this;
    const { switches, links } = this.scenario.topology;
    const { term } = controller;
    if (!switches.some(({ name }) => network.isSwitchUp(name))) return term && "the controller to lose its switches";
    const lagging = switches.filter(
      ({ name }) => network.isSwitchUp(name) !== (term?.planning.view.isControlled(name) ?? false),
    );
    if (!term || lagging.length > 0) {
      const problem = controller
        .network()
        .switches.find(({ name, problem }) => problem && network.isSwitchUp(name))?.problem;
      return `${lagging.length} of ${switches.length} switches${problem ? ` (${problem})` : ""}`;
    }
    const link = links.find((candidate) => term.planning.view.isUp(candidate) !== carriesFrames(network, candidate));
    if (link) return `the controller to probe ${link.a}--${link.b}`;
    if (silentHosts.size > 0) return `the controller to hear ${[...silentHosts].slice(0, 3).join(", ")}`;
    if (term.isSettled(drained)) return undefined;
    if (term.isRelearning) return "the controller to relearn the membership";
    const left = [...term.planning.desired.touched].reduce((sum, { pending }) => sum + pending.size, 0);
    return left > 0 ? `the controller to write ${left} more entries` : "the controller to finish writing";
  }

  /** The hosts that can be heard, and whose place or groups the controller has wrong. */
  #silentHosts({ planning: { view, membership } }: Term): Set<string> {
    const { network, members } = this;
    this.#unheard = this.#unheard.filter(({ host, channel }) => {
      const wants = members.wants(host, channel);
      const isHeard = membership.hostWants(host, view.host(channel.source).ip, channel.group) === wants;
      // A host that leaves while its cable is out never says so.
      const hopeless = wants ? this.#overLimit.has(`${host} ${formatIpv4(channel.group)}`) : !network.isHostUp(host);
      return !isHeard && !hopeless;
    });
    const misplaced = [...view.hosts()].filter(({ name, switch: at, port }) => {
      const actual = network.attachment(name);
      return actual.switch !== at || actual.port !== port;
    });
    const silent = [...this.#unheard.map(({ host }) => host), ...misplaced.map(({ name }) => name)];
    return new Set(silent.filter((host) => isAudible(network, host)));
  }
}
