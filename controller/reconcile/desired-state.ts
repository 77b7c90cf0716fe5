import { required } from "../../common/errors.js";
import type { Schema } from "../../p4/runtime/schema.js";
import { GROUPS } from "./capacity.js";
import { nodesFor } from "./group-pool.js";
import { Ledger } from "./ledger.js";
import { leastChange, type PlanChange, quickChange } from "./plan-change.js";
import { isSamePlacement, type Placement } from "./rule.js";
import type { Snapshot } from "./snapshot.js";
import type { TraitsByTable } from "./traits.js";

const NOTHING: readonly Placement[] = [];

/** What every switch should hold: the union of the plans of all owners, such as channels. */
export class DesiredState {
  readonly ledgers: ReadonlyMap<string, Ledger>;
  /** Ledgers that may have something to write or to clear away. */
  readonly touched = new Set<Ledger>();
  readonly #plans = new Map<string, readonly Placement[]>();

  constructor(switches: readonly { readonly name: string }[], schema: Schema, traits: TraitsByTable) {
    this.ledgers = new Map(switches.map(({ name }) => [name, new Ledger(name, schema, traits)]));
  }

  ledger(name: string): Ledger {
    return required(this.ledgers.get(name), name);
  }

  set(owner: string, plan: readonly Placement[]): void {
    this.apply(quickChange(owner, this.#planOf(owner), plan));
  }

  /** Changes nothing yet. */
  changeTo(owner: string, plan: readonly Placement[]): PlanChange {
    return leastChange(owner, this.#planOf(owner), plan);
  }

  /** The same as `set`. It is faster if the owner's plan is still the one that the change began from. */
  apply(change: PlanChange): void {
    const { owner, from, to } = change;
    const old = this.#planOf(owner);
    const { added, removed } = from === old ? change : quickChange(owner, old, to);
    if (to.length > 0) this.#plans.set(owner, to);
    else this.#plans.delete(owner);
    for (const placement of added) this.#touch(placement.switch).want(placement.rule);
    for (const placement of removed) this.#touch(placement.switch).release(placement.rule);
  }

  /** Takes what was read from a switch as installed. Returns in how many places it differs from what was believed. */
  load(name: string, snapshot: Snapshot): number {
    return this.#touch(name).load(snapshot);
  }

  /** Why the plan cannot be installed beside what is wanted now, if it cannot. */
  objection(plan: readonly Placement[], isJoin: boolean): string | undefined {
    const added = new Map<string, Map<Ledger, number>>();
    const overflows = (ledger: Ledger, resource: string, amount: number, keepsReserve = false): boolean => {
      const byLedger = added.get(resource) ?? new Map<Ledger, number>();
      const total = (byLedger.get(ledger) ?? 0) + amount;
      added.set(resource, byLedger.set(ledger, total));
      return ledger.occupancy(resource) + total > ledger.capacity.limit(resource, isJoin && keepsReserve);
    };
    for (const { switch: name, rule } of plan) {
      const ledger = this.ledger(name);
      const slot = ledger.slotOf(rule);
      if (slot?.wanted?.value === rule.value) continue;
      const table = required(rule.table, "table");
      const isInstalled = slot?.installed?.value === rule.value;
      if (!ledger.inSync && !isInstalled) return `switch ${name} cannot be written to`;
      if (!slot && overflows(ledger, table, 1, ledger.traitsOf(rule).keepsReserve)) {
        return `table ${table} of switch ${name} is full`;
      }
      const isNewGroup = rule.group && !ledger.groups.withContent(rule.group);
      if (isNewGroup && overflows(ledger, GROUPS, nodesFor(rule.group.replicas), true)) {
        return `switch ${name} has no multicast group left`;
      }
    }
    return undefined;
  }

  /** Whether a rule of the plan failed to be written, or waits for a switch that has dropped out. */
  isStuck(plan: readonly Placement[], before: readonly Placement[]): boolean {
    return plan.some((placement) => {
      const ledger = this.ledger(placement.switch);
      const slot = ledger.slotOf(placement.rule);
      if (!slot || !ledger.pending.has(slot) || (ledger.inSync && !slot.failed && !slot.wantedGroup?.failed))
        return false;
      // What the last plan lacked as well is no reason to go back to it.
      return !before.some((old) => isSamePlacement(placement, old));
    });
  }

  #planOf(owner: string): readonly Placement[] {
    return this.#plans.get(owner) ?? NOTHING;
  }

  #touch(name: string): Ledger {
    const ledger = this.ledger(name);
    this.touched.add(ledger);
    return ledger;
  }
}
