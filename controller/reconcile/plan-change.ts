import { groupBy } from "../../common/lists.js";
import { isSamePlacement, type Placement } from "./rule.js";

/** The step from one plan of an owner to its next. */
export interface PlanChange {
  readonly owner: string;
  readonly from: readonly Placement[];
  readonly to: readonly Placement[];
  readonly added: readonly Placement[];
  readonly removed: readonly Placement[];
}

/** Compares place by place only, so an entry that has moved in the list is both added and removed. */
export function quickChange(owner: string, from: readonly Placement[], to: readonly Placement[]): PlanChange {
  const added = from.length === 0 ? to : to.filter((placement, index) => !isSamePlacement(placement, from[index]));
  const removed = from.filter((placement, index) => !isSamePlacement(placement, to[index]));
  return { owner, from, to, added, removed };
}

/** Takes longer to find, and less time to apply. */
export function leastChange(owner: string, from: readonly Placement[], to: readonly Placement[]): PlanChange {
  const quick = quickChange(owner, from, to);
  const removedByKey = groupBy(quick.removed, ({ rule }) => rule.key);
  const added = quick.added.filter((placement) => {
    const removed = removedByKey.get(placement.rule.key) ?? [];
    const index = removed.findIndex((old) => isSamePlacement(placement, old));
    if (index >= 0) removed.splice(index, 1);
    return index < 0;
  });
  return { owner, from, to, added, removed: [...removedByKey.values()].flat() };
}
