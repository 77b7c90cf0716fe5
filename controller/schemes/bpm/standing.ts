import type { TreeNode } from "../../channels/tree.js";
import type { SchemeContext } from "../scheme.js";
import type { Loan } from "./loans.js";
import type { BpmPlan } from "./plan.js";

/** A channel's plan as of the last pass, with what the plans before it have left under way. */
export class Standing {
  /** For each loan whose epoch has ended: when its last packet must have arrived. */
  readonly overAtMs: WeakMap<Loan, number>;
  /** In real time, in which packets travel even while the controller's clock stands still. */
  readonly #heldSinceMs = new Map<string, number>();
  readonly #departed = new Map<string, { readonly node: TreeNode | undefined; readonly untilMs: number }>();

  constructor(
    readonly plan: BpmPlan,
    before: Standing | undefined,
    private readonly context: SchemeContext,
  ) {
    const { nowMs } = context.clock;
    this.overAtMs = before?.overAtMs ?? new WeakMap();
    for (const name of plan.mst.keys()) this.#heldSinceMs.set(name, performance.now() - (before?.heldForMs(name) ?? 0));
    if (!before) return;
    for (const [host, departure] of before.#departed)
      if (departure.untilMs > nowMs) this.#departed.set(host, departure);
    for (const host of before.plan.receivers.keys()) {
      if (plan.receivers.has(host)) continue;
      this.#departed.set(host, { node: before.lastServedAt(host), untilMs: nowMs + context.drainMs });
    }
  }

  isInstalled(): boolean {
    return this.plan.placements.every((placement) => this.context.isInstalled(placement));
  }

  isOver(loan: Loan): boolean {
    return this.context.clock.nowMs >= (this.overAtMs.get(loan) ?? Number.POSITIVE_INFINITY);
  }

  heldForMs(switchName: string): number {
    const nowMs = performance.now();
    return nowMs - (this.#heldSinceMs.get(switchName) ?? nowMs);
  }

  /** Undefined unless packets that the host has had may still be under way to others. */
  lastServedAt(host: string): TreeNode | undefined {
    const place = this.plan.receivers.get(host);
    if (place) return this.plan.mst.get(place.switch)?.node;
    const departure = this.#departed.get(host);
    return departure && departure.untilMs > this.context.clock.nowMs ? departure.node : undefined;
  }
}
