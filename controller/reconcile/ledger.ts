import { required } from "../../common/errors.js";
import type { Schema } from "../../p4/runtime/schema.js";
import { Capacity, GROUPS } from "./capacity.js";
import { type Group, GroupPool, nodesFor } from "./group-pool.js";
import type { Rule } from "./rule.js";
import { rulesIn, type Snapshot } from "./snapshot.js";
import { type TableTraits, type TraitsByTable, traitsOf } from "./traits.js";

/** One key of a switch: what should stand under it, and what does. */
export interface Slot {
  readonly key: string;
  wanted: Rule | undefined;
  wantedGroup: Group | undefined;
  /** How many plans hold the wanted rule. */
  owners: number;
  installed: Rule | undefined;
  installedGroup: Group | undefined;
  /** The switch refused a write here. That is not tried again before the next read-back. */
  failed: boolean;
  /** Installed and not wanted, as last counted. */
  leftOver: Rule | undefined;
}

/** The wanted and the installed state of one switch, side by side. */
export class Ledger {
  /** Slots that need a write, other than the retired ones. */
  readonly pending = new Set<Slot>();
  /** Installed, no longer wanted, and left for the packets under way: each with the time at which that began. */
  readonly retired = new Map<Slot, number>();
  readonly capacity: Capacity;
  groups = new GroupPool();
  /** Whether `installed` is known, and the switch can be written. */
  inSync = false;
  readonly #traits: TraitsByTable;
  readonly #slots = new Map<string, Slot>();
  readonly #byPriority = new Map<string, Slot>();
  readonly #wantedCounts = new Map<string, number>();
  readonly #leftOverCounts = new Map<string, number>();

  constructor(
    readonly name: string,
    schema: Schema,
    traits: TraitsByTable,
  ) {
    this.capacity = new Capacity(schema);
    this.#traits = traits;
  }

  traitsOf(rule: Rule): TableTraits {
    return traitsOf(rule, this.#traits);
  }

  slots(): Iterable<Slot> {
    return this.#slots.values();
  }

  slotOf(rule: Rule): Slot | undefined {
    return this.#slots.get(rule.key);
  }

  wantedCount(table: string): number {
    return this.#wantedCounts.get(table) ?? 0;
  }

  /** Entries in a table, or first-level nodes under GROUPS, with those that are no longer wanted but take up room. */
  occupancy(resource: string): number {
    const own = (this.#wantedCounts.get(resource) ?? 0) + (this.#leftOverCounts.get(resource) ?? 0);
    return own + (resource === GROUPS ? this.groups.nodes : 0);
  }

  /** The installed entry that must go before this one comes. */
  rivalOf(rule: Rule): Slot | undefined {
    const key = this.#byPriority.size > 0 ? this.#priorityKey(rule) : undefined;
    const rival = key === undefined ? undefined : this.#byPriority.get(key);
    return rival?.key === rule.key ? undefined : rival;
  }

  want(rule: Rule): void {
    const slot = this.#slot(rule.key);
    slot.owners++;
    if (slot.wanted?.value !== rule.value) this.#setWanted(slot, rule);
  }

  release(rule: Rule): void {
    const slot = required(this.#slots.get(rule.key), rule.key);
    if (--slot.owners === 0) this.#setWanted(slot, undefined);
  }

  /** After the switch has acknowledged a write. */
  written(slot: Slot, rule: Rule | undefined, group: Group | undefined): void {
    const oldPriority = this.#byPriority.size > 0 && slot.installed && this.#priorityKey(slot.installed);
    if (oldPriority && this.#byPriority.get(oldPriority) === slot) this.#byPriority.delete(oldPriority);
    const newPriority = rule && this.#priorityKey(rule);
    if (newPriority) this.#byPriority.set(newPriority, slot);
    if (group) this.groups.use(group);
    if (slot.installedGroup) this.groups.stopUsing(slot.installedGroup);
    slot.installed = rule;
    slot.installedGroup = group;
    this.retired.delete(slot);
    this.#review(slot);
  }

  /** At the end of a pass, which has led traffic away from what is no longer wanted. */
  retire(nowMs: number): void {
    for (const slot of this.retired.keys()) if (slot.wanted && !this.pending.has(slot)) this.retired.delete(slot);
    for (const slot of this.pending) {
      if (slot.wanted || !slot.installed || this.traitsOf(slot.installed).remove) continue;
      this.pending.delete(slot);
      if (!this.retired.has(slot)) this.retired.set(slot, nowMs);
    }
  }

  /** Takes what was read from the switch as installed. Returns how many keys differ from what was believed. */
  load(snapshot: Snapshot): number {
    const believed = new Map<string, string>();
    this.groups = GroupPool.from(snapshot.groups);
    this.#byPriority.clear();
    for (const slot of this.#slots.values()) {
      if (slot.installed) believed.set(slot.key, slot.installed.value);
      slot.installed = slot.installedGroup = undefined;
      slot.failed = false;
      slot.wantedGroup = slot.wanted?.group && this.groups.want(slot.wanted.group);
    }
    const retiredSince = new Map(this.retired);
    let differences = 0;
    for (const { rule, group } of rulesIn(snapshot, this.groups)) {
      if (believed.get(rule.key) !== rule.value) differences++;
      believed.delete(rule.key);
      const slot = this.#slot(rule.key);
      this.written(slot, slot.wanted?.value === rule.value ? slot.wanted : rule, group);
    }
    this.retired.clear();
    for (const [slot, sinceMs] of retiredSince) if (slot.installed) this.retired.set(slot, sinceMs);
    for (const slot of this.#slots.values()) this.#review(slot);
    this.inSync = true;
    return differences + believed.size;
  }

  #slot(key: string): Slot {
    let slot = this.#slots.get(key);
    if (!slot) {
      const none = undefined;
      slot = {
        key,
        wanted: none,
        wantedGroup: none,
        owners: 0,
        installed: none,
        installedGroup: none,
        failed: false,
        leftOver: none,
      };
      this.#slots.set(key, slot);
    }
    return slot;
  }

  #setWanted(slot: Slot, rule: Rule | undefined): void {
    const group = rule?.group && this.groups.want(rule.group);
    if (slot.wantedGroup) this.groups.release(slot.wantedGroup);
    if (!rule?.table || rule.table !== slot.wanted?.table) {
      if (slot.wanted) count(this.#wantedCounts, slot.wanted, -1);
      if (rule) count(this.#wantedCounts, rule, 1);
    }
    slot.wanted = rule;
    slot.wantedGroup = group;
    this.#review(slot);
  }

  #review(slot: Slot): void {
    if (slot.leftOver) count(this.#leftOverCounts, slot.leftOver, -1);
    slot.leftOver = slot.wanted ? undefined : slot.installed;
    if (slot.leftOver) count(this.#leftOverCounts, slot.leftOver, 1);
    if (slot.wanted?.value === slot.installed?.value) this.pending.delete(slot);
    else this.pending.add(slot);
    if (!slot.wanted && !slot.installed) this.#slots.delete(slot.key);
  }

  #priorityKey(rule: Rule): string | undefined {
    const { entity } = rule;
    if (!("table" in entity) || entity.priority === undefined) return undefined;
    return this.traitsOf(rule).onePerPriority ? `${entity.table} ${entity.priority}` : undefined;
  }
}

function count(counts: Map<string, number>, rule: Rule, sign: 1 | -1): void {
  const resource = rule.table ?? GROUPS;
  const amount = rule.table ? 1 : "replicas" in rule.entity ? nodesFor(rule.entity.replicas) : 0;
  counts.set(resource, (counts.get(resource) ?? 0) + sign * amount);
}
