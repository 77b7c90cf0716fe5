import { P4castError } from "../../common/errors.js";
import { sum } from "../../common/lists.js";
import { PORT_NONE } from "../../p4/constants.js";
import { loadPipeline } from "../../p4/pipeline.js";
import type { Replica, TableEntry } from "../../p4/runtime/entities.js";
import type { Schema } from "../../p4/runtime/schema.js";
import { type PlanInput, planOffline } from "../offline-plan.js";
import type { Planning } from "../planning.js";
import type { Rule } from "../reconcile/rule.js";
import { SCHEME_NAMES } from "../schemes/list.js";
import { portRules } from "../view/port-rules.js";
import { Routes } from "../view/routes.js";
import { DomClones, type ExtraPasses, xcastResubmits } from "./extra-passes.js";
import { type TableUse, tableUse } from "./memory.js";

/** What one switch may use. */
export interface Budget {
  readonly tcamBits: number;
  readonly sramBits: number;
  /** Multicast groups. */
  readonly groups: number;
  /** The most resubmits and egress clones that one packet of any channel causes. */
  readonly extraPasses: number;
}

/** Round figures, and no product's. */
export const DEFAULT_BUDGET: Budget = { tcamBits: 2_000_000, sramBits: 32_000_000, groups: 4096, extraPasses: 8 };

export interface SwitchUse extends Budget {
  readonly entries: number;
  /** In all its multicast groups. */
  readonly replicas: number;
  readonly cloneSessions: number;
  /** By channel, where there are any. */
  readonly extraPassesByChannel: Readonly<Record<string, number>>;
  /** Those that have entries. */
  readonly tables: Readonly<Record<string, TableUse>>;
  /** The parts of the budget that it exceeds, and the tables that have more entries than their size. */
  readonly over: readonly string[];
}

/** It is plain JSON. */
export interface Resources {
  /** No switch is over, and no receiver is unserved. */
  readonly fits: boolean;
  readonly budget: Budget;
  readonly switches: Readonly<Record<string, SwitchUse>>;
  /** By channel and receiver: the cause, such as a full table. What these would need is not counted. */
  readonly unserved: Readonly<Record<string, Readonly<Record<string, string>>>>;
}

export interface ResourceOptions {
  readonly budget?: Budget;
  /** Gives the widths and the table sizes. By default, those of p4cast's own pipeline. */
  readonly schema?: Schema;
  readonly onProgress?: (text: string) => void;
}

/** What each switch would hold for a scenario's initial channels, with no switch started. */
export async function resources(input: PlanInput, options: ResourceOptions = {}): Promise<Resources> {
  const { budget = DEFAULT_BUDGET, schema = loadPipeline().schema } = options;
  if (!SCHEME_NAMES.includes(input.scheme)) {
    const cause = `scheme ${input.scheme} runs on hosts; resources counts the entries of ${SCHEME_NAMES.join(", ")}`;
    throw new P4castError("bad-input", cause);
  }
  const planning = await planOffline(input, options.onProgress, schema);
  const rules = wantedRules(planning, input);
  const passes = extraPassesOf(planning, input, rules);
  const switches = [...rules].map(([name, own]): [string, SwitchUse] => {
    const byChannel = passes.flatMap(([channel, at]): [string, number][] => {
      const count = at.get(name);
      return count ? [[channel, count]] : [];
    });
    return [name, switchUse(own, byChannel, schema, budget)];
  });
  const unserved = planning.book
    .records()
    .flatMap(({ channel, unserved: causes }) => (causes.size > 0 ? [[channel.name, Object.fromEntries(causes)]] : []));
  return {
    fits: unserved.length === 0 && switches.every(([, { over }]) => over.length === 0),
    budget,
    switches: Object.fromEntries(switches),
    unserved: Object.fromEntries(unserved),
  };
}

/** By switch, with the ports and routes that a running controller would add. */
function wantedRules({ view, desired }: Planning, { options }: PlanInput): Map<string, Rule[]> {
  for (const [name, routes] of new Routes(view).ofEverySwitch()) {
    // The CPU port's number changes no count, as long as it is no other port's.
    desired.set(`base ${name}`, [...routes, ...portRules(view, name, PORT_NONE, options)]);
  }
  return new Map(
    [...desired.ledgers].map(([name, ledger]) => [name, [...ledger.slots()].flatMap(({ wanted }) => wanted ?? [])]),
  );
}

function entriesIn(rules: readonly Rule[]): TableEntry[] {
  return rules.flatMap(({ entity }) => ("table" in entity ? entity : []));
}

function extraPassesOf(
  { view, book }: Planning,
  { options }: PlanInput,
  rules: ReadonlyMap<string, readonly Rule[]>,
): [string, ExtraPasses][] {
  const clones = new DomClones(view, options, new Map([...rules].map(([name, own]) => [name, entriesIn(own)])));
  return book.records().flatMap(({ channel: { name }, service }): [string, ExtraPasses][] => {
    if (service?.scheme.name === "dom") return [[name, clones.of(service.tree)]];
    return service?.scheme.name === "xcast" ? [[name, xcastResubmits(service.tree, service.plan.placements)]] : [];
  });
}

function switchUse(
  rules: readonly Rule[],
  passes: readonly (readonly [string, number])[],
  schema: Schema,
  budget: Budget,
): SwitchUse {
  const entries = entriesIn(rules);
  const tables = [...new Set(entries.map(({ table }) => table))].sort().map((name): [string, TableUse] => {
    const own = entries.filter(({ table }) => table === name);
    return [name, tableUse(name, own, schema)];
  });
  // Entries with the same replicas share a group.
  const groups = new Map<string, readonly Replica[]>();
  for (const { key, entity, group } of rules) {
    if (group) groups.set(group.key, group.replicas);
    else if ("multicastGroup" in entity) groups.set(key, entity.replicas);
  }
  const used: Budget = {
    tcamBits: sum(tables.map(([, use]) => use.tcamBits)),
    sramBits: sum(tables.map(([, use]) => use.sramBits)),
    groups: groups.size,
    extraPasses: passes.reduce((most, [, count]) => Math.max(most, count), 0),
  };
  return {
    entries: entries.length,
    ...used,
    replicas: sum([...groups.values()].map(({ length }) => length)),
    cloneSessions: rules.filter(({ entity }) => "cloneSession" in entity).length,
    extraPassesByChannel: Object.fromEntries(passes),
    tables: Object.fromEntries(tables),
    over: [
      ...(Object.keys(used) as (keyof Budget)[]).filter((part) => used[part] > budget[part]),
      ...tables.filter(([, use]) => use.entries > use.size).map(([name]) => name),
    ],
  };
}
