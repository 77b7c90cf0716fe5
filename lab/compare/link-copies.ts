import { sum } from "../../common/lists.js";
import type { ChannelStatus } from "../../controller/channels/status.js";
import type { Topology } from "../../topo/model.js";
import { PlannedTree } from "./planned-tree.js";

/** The packets that one datagram puts on the links between switches, by a channel's plan. */
export function linkCopies(status: ChannelStatus, topology: Topology): number {
  const { scheme, tree: edges, details } = status;
  if (scheme !== "bpm" && scheme !== "xcast") return edges.length + Number(details.extraLinkCopies ?? 0);
  const holders = new Set(status.stateNodes);
  const tunnels = new PlannedTree(status, topology).tunnelCopies((name) => holders.has(name));
  if (scheme === "bpm") return sum([...tunnels.values()]);
  // An Xcast list travels as one packet until it meets a legacy switch, and as one for each address from there on.
  const legacy = new Set(topology.switches.filter((item) => item.legacy).map(({ name }) => name));
  const split = new Set<string>();
  for (const [parent, child] of edges)
    if (legacy.has(child) || (split.has(parent) && !holders.has(parent))) split.add(child);
  return sum([...tunnels].map(([name, copies]) => (split.has(name) ? copies : 1)));
}
