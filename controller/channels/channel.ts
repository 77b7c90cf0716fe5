import { formatIpv4, type Ipv4 } from "../../common/addresses.js";

export interface Channel {
  readonly key: string;
  /** From the file, or else made of the source and the group. */
  readonly name: string;
  /** Whether the file or a user has named it. */
  readonly isDeclared: boolean;
  readonly sourceHost: string;
  readonly source: Ipv4;
  readonly group: Ipv4;
}

export function channelKey(source: Ipv4, group: Ipv4): string {
  return `${source} ${group}`;
}

export function channelOf(source: { readonly name: string; readonly ip: Ipv4 }, group: Ipv4, name?: string): Channel {
  return {
    key: channelKey(source.ip, group),
    name: name ?? `${source.name}/${formatIpv4(group)}`,
    isDeclared: name !== undefined,
    sourceHost: source.name,
    source: source.ip,
    group,
  };
}
