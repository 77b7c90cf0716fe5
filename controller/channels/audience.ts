import type { Host } from "../../topo/model.js";
import type { Routing } from "../../topo/routing.js";
import type { Scheme } from "../schemes/scheme.js";
import type { NetworkView } from "../view/network-view.js";
import type { Channel } from "./channel.js";

/** The hosts that want a channel, sorted by whether a tree can reach them. */
export interface Audience {
  readonly routing: Routing;
  readonly reachable: readonly Host[];
  /** With the cause for each. */
  readonly unserved: Map<string, string>;
}

export const UNREACHABLE = "no working path leads to it";

export function audienceOf(
  channel: Channel,
  members: Iterable<string>,
  scheme: Scheme,
  objectionTo: (host: string) => string | undefined,
  view: NetworkView,
): Audience {
  const routing = view.paths.routingFor(scheme);
  const root = view.host(channel.sourceHost).switch;
  const obstacleFor = ({ name, switch: at }: Host): string | undefined => {
    if (view.switch(root).legacy) return `the source is on ${root}, a legacy switch, which cannot do multicast`;
    if (view.switch(at).legacy) return `it is on ${at}, a legacy switch, which cannot do multicast`;
    if (!view.isForwarding(root) || (at !== root && !view.routing.nextHop(root, at))) return UNREACHABLE;
    if (at !== root && !routing.nextHop(root, at)) return `${scheme.name} cannot cross legacy switches`;
    return objectionTo(name);
  };
  const reachable: Host[] = [];
  const unserved = new Map<string, string>();
  for (const name of new Set(members)) {
    if (name === channel.sourceHost) continue;
    const obstacle = obstacleFor(view.host(name));
    if (obstacle) unserved.set(name, obstacle);
    else reachable.push(view.host(name));
  }
  return { routing, reachable, unserved };
}
