import { channelFilter, filterToHex, union } from "../../../p4/wire/bloom.js";
import type { Switch } from "../../../topo/model.js";
import type { Channel } from "../../channels/channel.js";
import type { Copy } from "./copy.js";
import { formatPrefix, type MumTable } from "./mum-table.js";

interface Planned {
  readonly channel: Channel;
  readonly copies: readonly Copy[];
}

/** The paper's two tables at the source side. The rows of our own RDRs come from IGMP, and so have no false match. */
export function inspectDom(plans: readonly Planned[], mums: MumTable | undefined): Record<string, unknown> {
  const destinationCache = plans.map(({ channel, copies }) => ({
    channel: channel.name,
    rdrs: copies.flatMap(({ members }) => members.map((node) => formatPrefix(node.switch.prefix))),
    filters: copies.map(({ filter }) => filterToHex(filter)),
  }));
  if (!mums) return { destinationCache };
  const channelsAt = new Map<Switch, Channel[]>();
  for (const { channel, copies } of plans) {
    for (const node of copies.flatMap(({ members }) => members)) {
      const channels = channelsAt.get(node.switch) ?? [];
      channels.push(channel);
      channelsAt.set(node.switch, channels);
    }
  }
  const own = [...channelsAt].map(([rdr, channels]) => ({
    rdr: formatPrefix(rdr.prefix),
    via: rdr.name,
    groupFilter: filterToHex(union(channels.map(({ source, group }) => channelFilter(source, group)))),
    channels: channels.map(({ name }) => name),
    pruned: [],
  }));
  return { mumTable: [...own, ...mums.rows()], destinationCache };
}
