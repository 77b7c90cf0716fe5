import { BPM_EPOCHS } from "../../../p4/wire/bpm.js";
import type { Host } from "../../../topo/model.js";
import type { Tree, TreeNode } from "../../channels/tree.js";
import type { NetworkView } from "../../view/network-view.js";
import { distance, nearest } from "./distance.js";
import type { Standing } from "./standing.js";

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

export function isSamePlace(a: Host, b: Host | undefined): boolean {
  return a.switch === b?.switch && a.port === b.port;
}

export function lendingFor(tree: Tree, standing: Standing, view: NetworkView): Lending {
  const { plan } = standing;
  const root = tree.root.switch.name;
  if (plan.root !== root) return NO_LENDING;
  // A loan outlasts its host's leave, or coming back at once would bring the same epoch by the tree as well.
  const kept = plan.loans.filter((loan) => !standing.isOver(loan));
  const loans = [...kept];
  for (const node of view.isControlled(root) ? tree.nodes : []) {
    for (const port of node.hostPorts) {
      const host = view.hostsOn(node.switch.name).get(port);
      if (!host || loans.length >= MAX_LOANS || isSamePlace(host, plan.receivers.get(host.name))) continue;
      if (kept.some((loan) => loan.epoch === plan.epoch && isSamePlace(host, loan.host))) continue;
      const loan = loanFor(host, node, standing, view);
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

/**
 * The holders that cannot give a host a packet for the second time. If it has moved, or has only just left, those
 * are the ones on its old path: any other may be behind, by more than the file's delays tell.
 */
function safeFor({ name }: Host, standing: Standing): string[] {
  const oldPath = new Set<string>();
  for (let node = standing.lastServedAt(name); node; node = node.parent) oldPath.add(node.switch.name);
  return [...standing.plan.mst.keys()].filter((holder) => oldPath.size === 0 || oldPath.has(holder));
}

/** Undefined if the tree serves the host as soon as any loan could. */
function loanFor(host: Host, node: TreeNode, standing: Standing, view: NetworkView): Loan | undefined {
  const { root, mst, epoch } = standing.plan;
  let onPath = node;
  while (onPath.parent && !mst.has(onPath.switch.name)) onPath = onPath.parent;
  const natural = onPath.switch.name;
  const hasPackets = (name: string): boolean =>
    (distance(view.routing, root, name)?.delayMs ?? Number.POSITIVE_INFINITY) <= standing.heldForMs(name);
  const safe = safeFor(host, standing);
  const lenders = safe.filter((name) => name !== root && view.isControlled(name) && hasPackets(name));
  const candidates = safe.includes(natural) ? [natural, ...lenders] : lenders;
  const lender = nearest(candidates, (name) => distance(view.routing, name, host.switch));
  return lender === natural ? undefined : { host, lender, epoch };
}
