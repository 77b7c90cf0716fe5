import { P4castError } from "../../../common/errors.js";
import type { Traffic } from "../../../p4/runtime/entities.js";
import { entryRule } from "../../reconcile/rule.js";
import type { SchemeContext } from "../scheme.js";

/** A table's direct counters, by the key of each entry's rule. Undefined if the switch cannot be read. */
export async function readTraffic(
  context: SchemeContext,
  switchName: string,
  table: string,
): Promise<Map<string, Traffic> | undefined> {
  try {
    const entries = await context.clientOf(switchName)?.readDirectCounters(table);
    return entries && new Map(entries.map((entry) => [entryRule(entry).key, entry]));
  } catch (error) {
    if (error instanceof P4castError) return undefined;
    throw error;
  }
}
