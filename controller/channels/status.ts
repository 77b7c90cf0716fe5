import { formatIpv4 } from "../../common/addresses.js";
import { TABLE_TRAITS } from "../schemes/list.js";
import type { Channel } from "./channel.js";
import type { ChannelRecord } from "./record.js";

/** A channel as the controller has planned it. It is plain JSON. */
export interface ChannelStatus {
  readonly name: string;
  /** A host. */
  readonly source: string;
  readonly group: string;
  readonly scheme: string;
  /** The members that are served. */
  readonly receivers: readonly string[];
  /** The members that are not, with the cause for each. */
  readonly unserved: Readonly<Record<string, string>>;
  /** Switches only, as [parent, child]. */
  readonly tree: readonly (readonly [string, string])[];
  /** The switches with an entry for this channel. */
  readonly stateNodes: readonly string[];
  /** What a switch is to this channel, such as SDR or BP. */
  readonly roles: Readonly<Record<string, string>>;
  /** Particular to the scheme. */
  readonly details: Readonly<Record<string, unknown>>;
}

export function channelStatus(channel: Channel, scheme: string, record: ChannelRecord | undefined): ChannelStatus {
  const service = record?.service;
  const holders = (service?.plan.placements ?? []).filter(
    ({ rule }) => TABLE_TRAITS[rule.table ?? ""]?.kind === "perChannel",
  );
  return {
    name: channel.name,
    source: channel.sourceHost,
    group: formatIpv4(channel.group),
    scheme: service?.scheme.name ?? scheme,
    receivers: [...(service?.hosts ?? [])],
    unserved: Object.fromEntries(record?.unserved ?? []),
    tree: service?.tree.edges ?? [],
    stateNodes: [...new Set(holders.map((placement) => placement.switch))],
    roles: service?.plan.roles ?? {},
    details: service?.plan.details?.() ?? {},
  };
}

/** The multicast entries of one switch. */
export interface StateCount {
  /** Entries that exist for one channel. */
  readonly perChannel: number;
  /** The other multicast entries. */
  readonly shared: number;
}

export function countState(entriesIn: (table: string) => number): StateCount {
  const counts = { perChannel: 0, shared: 0, base: 0 };
  for (const [table, { kind }] of Object.entries(TABLE_TRAITS)) counts[kind] += entriesIn(table);
  return { perChannel: counts.perChannel, shared: counts.shared };
}
