import { BPM_EPOCHS } from "../../../p4/wire/bpm.js";
import type { Host } from "../../../topo/model.js";
import type { Tree, TreeNode } from "../../channels/tree.js";
import type { NetworkView } from "../../view/network-view.js";
import { distance, nearest } from "./distance.js";
import type { BpmPlan } from "./plan.js";

/** At once in one channel. Each takes a copy of its own, and in a burst of joins most would be gone before they help. */
const MAX_LOANS = 16;

/**
 * Temporary state. A newcomer takes the packets of one epoch from a lender, a switch nearby that holds the channel,
 * and all others from the tree. The source's switch begins a new epoch with one write, once the newcomer's branch
 * stands. So the packet itself says which way it is to come, however long either way takes.
 */
export interface Loan {
  readonly host: Host;
  /** Without one, the host waits for the next epoch. */
  readonly lender: string | undefined;
  readonly epoch: number;
}

export interface Lending {
  readonly loans: readonly Loan[];
  /** What the source's switch stamps. It is 0 whenever there is no loan. */
  readonly epoch: number;
}

export const NO_LENDING: Lending = { loans: [], epoch: 0 };

/** The plan that the switches hold, and what time has done to it. */
export interface Standing {
  readonly plan: BpmPlan;
  isInstalled(): boolean;
  /** Whether the last packet of its epoch must have arrived. */
  isOver(loan: Loan): boolean;
  holdsSinceMs(switchName: string): number;
}

export function isSamePlace(a: Host, b: Host | undefined): boolean {
  return a.switch === b?.switch && a.port === b.port;
}

export function lendingFor(
  tree: Tree,
  receivers: ReadonlyMap<string, Host>,
  standing: Standing,
  view: NetworkView,
  nowMs: number,
): Lending {
  const { plan } = standing;
  const root = tree.root.switch.name;
  if (plan.root !== root) return NO_LENDING;
  const kept = plan.loans.filter(
    (loan) => isSamePlace(loan.host, receivers.get(loan.host.name)) && !standing.isOver(loan),
  );
  const loans = [...kept];
  for (const node of view.isControlled(root) ? tree.nodes : []) {
    for (const port of node.hostPorts) {
      const host = view.hostsOn(node.switch.name).get(port);
      if (!host || loans.length >= MAX_LOANS || isSamePlace(host, plan.receivers.get(host.name))) continue;
      const loan = loanFor(host, node, standing, view, nowMs);
      if (loan) loans.push(loan);
    }
  }
  if (loans.length === 0) return NO_LENDING;
  const isInUse = (epoch: number): boolean => loans.some((loan) => loan.epoch === epoch);
  let { epoch } = plan;
  // A new epoch must find every newcomer's branch in place, so it never comes in the same plan as one.
  if (loans.length === kept.length && standing.isInstalled()) {
    while (isInUse(epoch)) epoch = (epoch + 1) % BPM_EPOCHS;
  }
  return { loans, epoch };
}

/** Undefined if the tree serves the host as soon as any loan could. */
function loanFor(host: Host, node: TreeNode, standing: Standing, view: NetworkView, nowMs: number): Loan | undefined {
  const { root, mst, receivers, epoch } = standing.plan;
  const lagOf = (name: string): number => distance(view.routing, root, name)?.delayMs ?? Number.POSITIVE_INFINITY;
  // A switch that gets each packet later than a moved host's old one did would send it some of them again.
  const movedFrom = receivers.get(host.name)?.switch;
  const mostLagMs = movedFrom === undefined ? Number.POSITIVE_INFINITY : lagOf(movedFrom);
  let onPath = node;
  while (onPath.parent && !mst.has(onPath.switch.name)) onPath = onPath.parent;
  const natural = onPath.switch.name;
  const canLend = (name: string): boolean =>
    name !== root && view.isControlled(name) && lagOf(name) <= Math.min(mostLagMs, nowMs - standing.holdsSinceMs(name));
  const candidates = [...(lagOf(natural) <= mostLagMs ? [natural] : []), ...[...mst.keys()].filter(canLend)];
  const lender = nearest(candidates, (name) => distance(view.routing, name, host.switch));
  return lender === natural ? undefined : { host, lender, epoch };
}
