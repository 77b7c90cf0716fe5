import type { ChannelStatus } from "../../controller/channels/status.js";
import type { NetworkPlan } from "../../controller/offline-plan.js";

/** Empty unless the plan has steps for this channel. */
export function describeSteps({ name, stateNodes }: ChannelStatus, plan: NetworkPlan): string {
  const steps = new Map(Object.entries(plan.steps ?? {})).get(name);
  if (!steps) return "";
  const lines = steps.map(({ operation, switch: node, to, upstream, listed }, index) => {
    const what = `${operation} ${node}${to === undefined ? "" : ` to ${to}`}`;
    return `  ${String(index + 1).padStart(3)}. ${what}: ${upstream} now lists ${listed.join(" ")}\n`;
  });
  const lastTaken = (node: string): number => steps.findLastIndex(({ to }) => to === node);
  const isGone = (node: string): boolean => steps.findLastIndex((step) => step.switch === node) > lastTaken(node);
  const detour = stateNodes.some(isGone) ? ", and a stateCapacity then forces other state nodes" : "";
  return `  Every switch of the tree begins with state.\n${lines.join("")}  No node can REMOVE or MOVE${detour}.\n`;
}

export function describeBalance({ peak, lowerBound }: NetworkPlan): string {
  if (lowerBound === undefined) return "";
  return `Xcast states on the fullest switch: ${peak}. Lower bound for any placement: ${lowerBound}.\n`;
}
