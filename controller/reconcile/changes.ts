import { required } from "../../common/errors.js";
import type { Entity, TableEntry, Update } from "../../p4/runtime/entities.js";
import type { Group } from "./group-pool.js";
import type { Ledger, Slot } from "./ledger.js";
import type { Rule } from "./rule.js";
import type { Round } from "./traits.js";

/** An update, and how to note its outcome in the ledger. */
export interface Change extends Update {
  readonly subject: { failed: boolean };
  done(): void;
}

function withGroup({ table, match, priority, action, params }: TableEntry, group: Group): TableEntry {
  return { table, match, priority, action, params: { group_id: group.id, ...params } };
}

function put(ledger: Ledger, slot: Slot, rule: Rule): Change {
  const group = slot.wantedGroup;
  const entity: Entity = group && "table" in rule.entity ? withGroup(rule.entity, group) : rule.entity;
  const type = slot.installed || "meter" in entity ? "modify" : "insert";
  return { type, entity, subject: slot, done: () => ledger.written(slot, rule, group) };
}

function remove(ledger: Ledger, slot: Slot): Change {
  const { entity } = required(slot.installed, slot.key);
  const done = (): void => ledger.written(slot, undefined, undefined);
  if ("meter" in entity) return { type: "modify", entity: { ...entity, limit: undefined }, subject: slot, done };
  return { type: "delete", entity, subject: slot, done };
}

function writeGroup(ledger: Ledger, group: Group, type: "insert" | "delete"): Change {
  const entity = { multicastGroup: group.id, replicas: group.set.replicas };
  return { type, entity, subject: group, done: () => ledger.groups.written(group, type === "insert") };
}

function roundFor(ledger: Ledger, slot: Slot, rule: Rule, displaces: boolean): Round {
  if (!rule.table) return "prepare";
  if (displaces || (slot.installed && !ledger.retired.has(slot))) return "commit";
  const { insert = rule.group ? "attach" : "prepare" } = ledger.traitsOf(rule);
  return slot.installed && insert !== "commit" ? "reclaim" : insert;
}

/** What one switch must be sent in one round. `displacing` carries over from `reclaim` to `commit`. */
export function changesFor(ledger: Ledger, round: Round, displacing: Set<Slot>): Change[] {
  const changes: Change[] = [];
  // Several entries may wait for one group, or for one rival to go.
  const once = new Map<Slot | Group, Change>();
  for (const slot of ledger.pending) {
    const { wanted, wantedGroup: group, installed } = slot;
    if (slot.failed || group?.failed) continue;
    if (!wanted) {
      if (installed && ledger.traitsOf(installed).remove === round) once.set(slot, remove(ledger, slot));
    } else if (group && !group.installed) {
      if (round === "prepare") once.set(group, writeGroup(ledger, group, "insert"));
    } else {
      const rival = ledger.rivalOf(wanted);
      // A rival that another channel still wants belongs to a plan that could not follow the new routes yet.
      if (rival && round === "reclaim" && !rival.failed && !rival.wanted) once.set(rival, remove(ledger, rival));
      if (rival) displacing.add(slot);
      else if (roundFor(ledger, slot, wanted, displacing.has(slot)) === round) changes.push(put(ledger, slot, wanted));
    }
  }
  return [...once.values(), ...changes];
}

export function drainedEntries(ledger: Ledger, retiredBeforeMs: number): Change[] {
  return [...ledger.retired]
    .filter(([slot, sinceMs]) => sinceMs < retiredBeforeMs && !slot.wanted && !slot.failed)
    .map(([slot]) => remove(ledger, slot));
}

export function unusedGroups(ledger: Ledger): Change[] {
  return [...ledger.groups.unused].filter(({ failed }) => !failed).map((group) => writeGroup(ledger, group, "delete"));
}
