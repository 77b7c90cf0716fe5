import type { Reporter } from "../events.js";
import type { DesiredState } from "../reconcile/desired-state.js";
import type { PlanChange } from "../reconcile/plan-change.js";
import type { Planner, Scheme } from "../schemes/scheme.js";
import type { NetworkView } from "../view/network-view.js";
import type { Paths } from "../view/paths.js";
import { type ChannelRecord, ownerOf, type Service } from "./record.js";
import { buildTree } from "./tree.js";

/** How a channel would serve the same receivers if some links failed. */
export interface Draft {
  readonly replaces: Service;
  readonly service: Service;
  readonly change: PlanChange;
}

export interface DraftParts {
  readonly view: NetworkView;
  readonly planners: ReadonlyMap<Scheme, Planner>;
  readonly desired: DesiredState;
  readonly reporter: Reporter;
}

/** Undefined where the failure would cost the channel a receiver, which is left to planning after the event. */
export function draftFor(
  { channel, service: replaces }: ChannelRecord,
  paths: Paths,
  { view, desired, planners, reporter }: DraftParts,
): Draft | undefined {
  const planner = replaces && planners.get(replaces.scheme);
  if (!replaces || !planner?.stillHolds) return undefined;
  const { scheme, hosts } = replaces;
  const routing = paths.routingFor(scheme);
  const source = view.host(channel.sourceHost);
  const receivers = [...hosts].map((name) => view.host(name));
  if (receivers.some(({ switch: at }) => at !== source.switch && !routing.nextHop(source.switch, at))) return undefined;
  const tree = buildTree(view, routing, source, receivers);
  // It uses a parallel link.
  if (tree.signature === replaces.tree.signature) return undefined;
  reporter.count("work", "plans");
  const plan = planner.plan(channel, tree);
  if (typeof plan === "string") return undefined;
  return {
    replaces,
    service: { scheme, hosts, tree, plan },
    change: desired.changeTo(ownerOf(channel), plan.placements),
  };
}
