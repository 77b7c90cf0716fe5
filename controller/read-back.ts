import { DROP_REASONS } from "../p4/constants.js";
import { describeReplicas, type ReadableEntry, readableEntry } from "../p4/runtime/describe.js";
import type { Traffic } from "../p4/runtime/entities.js";
import type { Schema } from "../p4/runtime/schema.js";
import { countState, type StateCount } from "./channels/status.js";
import type { P4RuntimeClient } from "./client/client.js";
import { Contract } from "./contract.js";
import { TABLE_TRAITS } from "./schemes/list.js";

/** What one switch holds, in the program's names. It is plain JSON. */
export interface SwitchTables {
  readonly entries: readonly ReadableEntry[];
  /** By id: the ports, each with `#instance` where that is not 0. */
  readonly groups: Readonly<Record<string, string>>;
}

/** Ports and reasons that have counted nothing are left out. It is plain JSON. */
export interface SwitchCounters {
  /** By port. */
  readonly received: Readonly<Record<string, Traffic>>;
  readonly sent: Readonly<Record<string, Traffic>>;
  /** By reason. */
  readonly drops: Readonly<Record<string, Traffic>>;
}

export async function readTables(client: P4RuntimeClient, schema: Schema): Promise<SwitchTables> {
  const [entries, groups] = await Promise.all([client.readEntries(), client.readMulticastGroups()]);
  return {
    entries: entries.map((entry) => readableEntry(entry, schema)),
    groups: Object.fromEntries(
      groups.map(({ multicastGroup, replicas }) => [multicastGroup, describeReplicas(replicas)]),
    ),
  };
}

export async function readCounters(client: P4RuntimeClient): Promise<SwitchCounters> {
  const read = async (
    counter: string,
    nameOf: (index: number) => string = String,
  ): Promise<Record<string, Traffic>> => {
    const all = await client.readCounter(counter);
    return Object.fromEntries(all.flatMap((traffic, index) => (traffic.packets > 0 ? [[nameOf(index), traffic]] : [])));
  };
  const [received, sent, drops] = await Promise.all([
    read("received"),
    read("sent"),
    read("drops", (index) => DROP_REASONS[index] ?? String(index)),
  ]);
  return { received, sent, drops };
}

export async function readState(client: P4RuntimeClient): Promise<StateCount> {
  const tables = Contract.of(client.schema).tables.filter((name) => (TABLE_TRAITS[name]?.kind ?? "base") !== "base");
  const counts = new Map<string, number>();
  for (const { table } of await client.readEntries(...tables)) counts.set(table, (counts.get(table) ?? 0) + 1);
  return countState((table) => counts.get(table) ?? 0);
}
