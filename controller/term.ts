import type { Pipeline } from "../p4/pipeline.js";
import type { SchemeChoice } from "./channels/scheme-choice.js";
import { type ControllerConfig, drainTimeMs } from "./config.js";
import type { Reporter } from "./events.js";
import { Querier } from "./membership/querier.js";
import { Dispatcher } from "./packets/dispatcher.js";
import type { SendFrame } from "./packets/punt.js";
import { Passes } from "./passes.js";
import { Planning } from "./planning.js";
import { RadioPorts } from "./radio/radio-ports.js";
import { Auditor } from "./reconcile/auditor.js";
import { isConfigured, type Snapshot } from "./reconcile/snapshot.js";
import { Fleet } from "./sessions/fleet.js";
import type { ManagedSwitch } from "./sessions/managed-switch.js";
import type { Session } from "./sessions/session.js";
import { adoptHosts } from "./view/adopt-hosts.js";
import { detectionTimeMs, Prober } from "./view/prober.js";

const MIN_SILENCE_MS = 2000;

/**
 * One spell as the active controller. It begins knowing only the file, so a first start, a restart and a takeover
 * are the same: read the switches, leave them as they are while hosts and links are heard, then write the difference.
 */
export class Term {
  readonly planning: Planning;
  readonly fleet: Fleet;
  readonly querier: Querier;
  readonly passes: Passes;
  readonly auditor: Auditor;
  readonly dispatcher: Dispatcher;
  readonly radio: RadioPorts | undefined;
  readonly #prober: Prober;
  #begun = false;
  #relearning = false;

  constructor(
    private readonly config: ControllerConfig,
    pipeline: Pipeline,
    choice: SchemeChoice,
    sessions: readonly Session[],
    private readonly reporter: Reporter,
  ) {
    const send: SendFrame = (name, port, frame) => this.fleet.send(name, port, frame);
    const wake = (): void => this.passes.wake();
    this.planning = new Planning(config, pipeline, choice, reporter, {
      send,
      wake,
      clientOf: (name) => this.fleet.get(name).client,
    });
    const { view, clock, membership, sources, desired, planners } = this.planning;
    this.fleet = new Fleet(sessions, view, clock, reporter, {
      ready: (managed, snapshot) => this.#ready(managed, snapshot),
      lost: (managed) => this.#lost(managed),
      attempted: () => this.#beginIfAllHeard(),
      punt: (punt) => this.dispatcher.handle(punt),
    });
    const querier = new Querier(membership, view, config.options, clock, reporter, send);
    const prober = new Prober(view, this.fleet, reporter);
    this.dispatcher = new Dispatcher({
      view,
      prober,
      querier,
      sources,
      planners: [...planners.values()],
      reporter,
      send,
    });
    this.querier = querier;
    this.#prober = prober;
    this.auditor = new Auditor(this.fleet, desired, clock, reporter, wake);
    this.passes = new Passes(this.planning, this.fleet, this.auditor, config.options, drainTimeMs(config), reporter);
    this.radio = config.medium && new RadioPorts(config.medium, this.planning, this.passes);
    for (const { name } of sessions) view.setControlled(name, false);
    clock.start();
  }

  get isRelearning(): boolean {
    return this.#relearning;
  }

  /** Whether it has begun to write, and has nothing left to do but, unless `drained`, to clear away. */
  isSettled(drained: boolean): boolean {
    const planners = [...this.planning.planners.values()];
    if (!this.#begun || this.#relearning || !this.passes.isIdle || this.auditor.isRecovering) return false;
    if (planners.some((planner) => planner.isMakingRoom?.())) return false;
    return !drained || !(this.passes.isDraining || planners.some((planner) => planner.isBusy?.()));
  }

  sessionChanged(name: string): void {
    this.fleet.get(name).follow();
    this.#beginIfAllHeard();
  }

  /** Nothing is written after this. */
  end(): void {
    this.passes.stop();
    this.#prober.stop();
    this.planning.close();
    for (const managed of this.fleet.all) managed.release();
  }

  #ready({ name }: ManagedSwitch, snapshot: Snapshot): void {
    const { view, sources, planners, desired } = this.planning;
    if ((!this.#begun || this.#relearning) && isConfigured(snapshot)) {
      this.#relearning = true;
      this.passes.hold(name);
      adoptHosts(view, name, snapshot.entries);
      sources.adopt(snapshot.entries);
      for (const planner of planners.values()) planner.adopt?.(name, snapshot.entries);
    }
    desired.ledger(name).capacity.forget();
    desired.load(name, snapshot);
    view.setControlled(name, true);
    this.#prober.switchIsBack(name);
    this.passes.switchIsReady(name, () => {
      // Only now can it reflect a probe.
      this.#prober.switchIsBack(name);
      this.querier.switchIsBack(name);
    });
    if (this.#begun)
      this.reporter.emit({ type: "switch", switch: name, connected: true, message: `switch ${name} is under control` });
  }

  #lost({ name }: ManagedSwitch): void {
    this.planning.desired.ledger(name).inSync = false;
    this.planning.view.setControlled(name, false);
    this.reporter.emit({
      type: "switch",
      switch: name,
      connected: false,
      message: `lost the session with switch ${name}`,
    });
  }

  /** Probing a switch that is still loading its pipeline would only take its links down for a moment. */
  #beginIfAllHeard(): void {
    if (this.#begun || this.fleet.all.some(({ isComingUp }) => isComingUp)) return;
    this.#begun = true;
    const { topology, options } = this.config;
    const { clock, sources, view } = this.planning;
    const detectionMs = detectionTimeMs(topology, options);
    this.passes.start(() => {
      this.#prober.start(detectionMs);
      this.fleet.resetSilentSessions(Math.max(MIN_SILENCE_MS, 2 * detectionMs));
      this.querier.start();
      this.auditor.start(options.auditInterval, () => view.hasSuspects);
      if (this.#relearning) this.#relearn();
    });
    clock.every(options.queryInterval, () => {
      void sources.age(async (name) =>
        this.fleet
          .get(name)
          .client?.readDirectCounters("channel")
          .catch(() => undefined),
      );
    });
  }

  #relearn(): void {
    const { view, clock } = this.planning;
    this.reporter.emit({ type: "notice", message: "keeping the installed state while hosts and links are heard" });
    const finish = (): void => {
      if (!this.#prober.hasVerdicts) {
        clock.after(0, finish);
        return;
      }
      this.#relearning = false;
      this.passes.release();
      this.reporter.emit({ type: "notice", message: "membership is relearned; writing the difference" });
    };
    this.querier.relearn(() => view.hosts(), finish);
  }
}
