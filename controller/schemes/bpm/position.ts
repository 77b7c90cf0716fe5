import type { BpmMessage } from "../../../p4/wire/bpm-message.js";
import type { SchemeContext } from "../scheme.js";
import type { Claim } from "./members.js";
import type { BpmPlan } from "./plan.js";

/** What a tree or select message tells a member. */
export type Position = Pick<BpmMessage, "status" | "timerMs" | "downstream" | "upstream" | "ancestor">;

/** A sender has no BP above it, and neither has a member of a channel that runs under another scheme. */
export function positionOf(
  { host, channel, sender }: Claim,
  plan: BpmPlan | undefined,
  context: SchemeContext,
): Position {
  const { view, options } = context;
  const { switch: at } = view.host(host);
  const needsTree = !sender && context.channel(channel.source, channel.group) !== undefined;
  const row = needsTree && plan?.receivers.has(host) ? plan.mst.get(at) : undefined;
  return {
    status: needsTree && !row ? "unserved" : "ok",
    timerMs: Math.round(options.refreshInterval),
    downstream: view.switch(at).loopback,
    upstream: row?.upstream?.node.switch.loopback ?? 0,
    ancestor: row?.upstream?.upstream?.node.switch.loopback ?? 0,
  };
}
