import { setImmediate as nextTurn } from "node:timers/promises";
import type { Link } from "../topo/model.js";
import { Contingency, type Prepared } from "./contingency.js";
import type { Reporter } from "./events.js";
import type { ControllerOptions } from "./options.js";
import type { Planning } from "./planning.js";
import type { Auditor } from "./reconcile/auditor.js";
import { Reconciler } from "./reconcile/reconciler.js";
import type { Fleet } from "./sessions/fleet.js";
import { portRules } from "./view/port-rules.js";
import { Routes, routesOwner } from "./view/routes.js";

const SWEEPS_PER_DRAIN = 4;

/** The one path from events to writes. A pass takes all that has happened since the last, plans, and reconciles. */
export class Passes {
  readonly #reconciler: Reconciler;
  readonly #routes: Routes;
  readonly #contingency: Contingency;
  /** Switches whose state is left alone while the controller relearns. No channel is planned meanwhile. */
  readonly #held = new Set<string>();
  readonly #stalePorts = new Set<string>();
  #stalePaths = true;
  #lostLinks: Link[] = [];
  #afterNextPass: (() => void)[] = [];
  #state: "waiting" | "idle" | "running" | "stopped" = "waiting";
  #woken = false;
  #sweepDue = false;

  constructor(
    private readonly planning: Planning,
    private readonly fleet: Fleet,
    private readonly auditor: Auditor,
    private readonly options: ControllerOptions,
    private readonly drainMs: number,
    reporter: Reporter,
  ) {
    const { view, desired, clock } = planning;
    this.#routes = new Routes(view);
    this.#contingency = new Contingency(planning, this.#routes);
    view.forecasts$.subscribe((forecast) => {
      if (forecast && !this.#stalePaths) void this.#contingency.prepareFor(forecast);
      else this.#contingency.drop();
    });
    const switches = {
      writableClient: (name: string) =>
        desired.ledger(name).inSync && !this.#held.has(name) ? fleet.get(name).client : undefined,
      isForwarding: (name: string) => view.isForwarding(name),
      distrust: (name: string) => auditor.distrust(name),
    };
    this.#reconciler = new Reconciler(desired, switches, clock, reporter);
    view.changes$.subscribe((change) => {
      if (change.kind === "ports") this.#stalePorts.add(change.switch);
      else if (change.lost) this.#lostLinks.push(change.lost);
      else this.#stalePaths = true;
      if (this.#stalePaths) this.#contingency.drop();
      this.wake();
    });
  }

  get isIdle(): boolean {
    return this.#state === "idle";
  }

  get isDraining(): boolean {
    return this.#reconciler.isDraining;
  }

  start(afterFirstPass: () => void): void {
    this.#afterNextPass.push(afterFirstPass);
    this.#state = "idle";
    this.planning.clock.every(this.drainMs / SWEEPS_PER_DRAIN, () => {
      this.#sweepDue = this.isDraining;
      if (this.#sweepDue) this.wake();
    });
    this.wake();
  }

  stop(): void {
    this.#state = "stopped";
    this.#contingency.drop();
  }

  hold(name: string): void {
    this.#held.add(name);
  }

  release(): void {
    this.#held.clear();
    this.wake();
  }

  switchIsReady(name: string, onceWritten: () => void): void {
    this.#stalePorts.add(name);
    this.#afterNextPass.push(onceWritten);
    this.planning.book.retryWaiting();
    this.wake();
  }

  wake(): void {
    this.#woken = true;
    if (this.#state !== "idle") return;
    this.#state = "running";
    void this.#run();
  }

  async #run(): Promise<void> {
    // Packet-ins that were read together are planned together. A repair waits only for the prober's other verdicts.
    await (this.#lostLinks.length > 0 ? undefined : nextTurn());
    while (this.#woken && this.#state === "running") {
      this.#woken = false;
      await this.#pass();
      if (this.#woken) await nextTurn();
    }
    if (this.#state === "running") this.#state = "idle";
  }

  async #pass(): Promise<void> {
    const { book } = this.planning;
    if (await this.auditor.readDue()) book.retryWaiting();
    if (this.#state === "stopped") return;
    const followUps = this.#afterNextPass;
    this.#afterNextPass = [];
    const drafts = this.#planUnicast();
    const plans = this.#held.size === 0;
    if (plans) book.planDirty(drafts);
    await this.#reconciler.flush(() => book.retreat());
    if (this.#state !== "running") return;
    book.commit();
    if (plans) for (const planner of this.planning.planners.values()) planner.passWritten?.();
    for (const followUp of followUps) followUp();
    if (this.#held.size > 0) return;
    if (this.#sweepDue && (await this.#reconciler.sweep(this.drainMs))) book.retryWaiting();
    this.#sweepDue = false;
    this.#woken ||= book.isDirty;
  }

  /** Returns the drafts that hold for the new paths. */
  #planUnicast(): Prepared["drafts"] | undefined {
    const { view, desired, book } = this.planning;
    for (const name of this.#stalePorts) {
      const { cpuPort } = this.fleet.get(name);
      if (cpuPort !== undefined) desired.set(`ports ${name}`, portRules(view, name, cpuPort, this.options));
    }
    this.#stalePorts.clear();
    if (!this.#stalePaths && this.#lostLinks.length === 0) return undefined;
    const prepared = this.#contingency.take();
    const rest = this.#routes.ofEverySwitch(view.routing, (name) => prepared?.routes.has(name) === true);
    for (const change of prepared?.routes.values() ?? []) desired.apply(change);
    for (const [name, routes] of rest) desired.set(routesOwner(name), routes);
    if (this.#stalePaths) book.touchAll();
    else book.touchCrossing(this.#lostLinks);
    this.#stalePaths = false;
    this.#lostLinks = [];
    return prepared?.drafts;
  }
}
