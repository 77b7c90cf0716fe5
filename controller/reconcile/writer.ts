import { P4castError } from "../../common/errors.js";
import type { Entity, Update } from "../../p4/runtime/entities.js";
import type { P4RuntimeClient } from "../client/client.js";
import { RpcError, WriteError, type WriteFailure } from "../client/errors.js";
import type { Reporter } from "../events.js";
import { GROUPS } from "./capacity.js";
import type { Change } from "./changes.js";
import { nodesFor } from "./group-pool.js";
import type { Ledger } from "./ledger.js";

/** Sends one round to one switch, and notes the outcome in its ledger. False if anything failed. */
export async function writeChanges(
  client: P4RuntimeClient,
  ledger: Ledger,
  changes: readonly Change[],
  reporter: Reporter,
): Promise<boolean> {
  let failures: readonly WriteFailure[] = [];
  try {
    await client.write(changes);
  } catch (error) {
    if (!(error instanceof P4castError)) throw error;
    // A write is cancelled only by our own closing of the session.
    if (!(error instanceof RpcError && error.status === "CANCELLED"))
      reporter.problem(`switch ${ledger.name}: ${error.message}`);
    if (!(error instanceof WriteError)) {
      // Some of it may have been applied, so only a read-back can tell what the switch holds.
      ledger.inSync = false;
      reporter.count("writes", "failed", changes.length);
      return false;
    }
    failures = error.failures;
  }
  const refused = new Set<Update>(failures.map(({ update }) => update));
  const counts = { insert: 0, modify: 0, delete: 0, failed: refused.size };
  for (const change of changes) {
    if (refused.has(change)) change.subject.failed = true;
    else {
      change.done();
      counts[change.type]++;
    }
  }
  for (const [label, count] of Object.entries(counts)) if (count > 0) reporter.count("writes", label, count);
  for (const resource of new Set(failures.map(exhaustedBy))) if (resource) learnLimit(ledger, resource);
  return failures.length === 0;
}

function exhaustedBy({ update: { type, entity }, status }: WriteFailure): string | undefined {
  if (type !== "insert") return undefined;
  if ("table" in entity) return status === "RESOURCE_EXHAUSTED" ? entity.table : undefined;
  // BMv2 gives no better code than UNKNOWN when it runs out of groups.
  return "multicastGroup" in entity && ["RESOURCE_EXHAUSTED", "UNKNOWN"].includes(status) ? GROUPS : undefined;
}

/** The limit counts retired entries too, since they will make room. */
function learnLimit(ledger: Ledger, resource: string): void {
  const nodesOf = (entity: Entity): number => ("replicas" in entity ? nodesFor(entity.replicas) : 0);
  let size = resource === GROUPS ? ledger.groups.installedNodes : 0;
  for (const { installed } of ledger.slots()) {
    if (installed) size += resource === GROUPS ? nodesOf(installed.entity) : Number(installed.table === resource);
  }
  ledger.capacity.learn(resource, size);
}
