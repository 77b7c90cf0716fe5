import { formatIpv4 } from "../../common/addresses.js";
import { type Place, quote } from "../../topo/input/place.js";
import type { Channel } from "./model.js";
import { type Names, schemeNamed } from "./names.js";
import type { WrittenChannel } from "./schema.js";

/** Checks the names in each channel, and that the network can tell the channels apart. */
export function resolveChannels(written: readonly WrittenChannel[], names: Names, listPlace: Place): Channel[] {
  const seenNames = new Set<string>();
  const nameOfFlow = new Map<string, string>();
  return written.map((channel, index) => {
    const { name, group } = channel;
    const place = listPlace.at(index);
    if (seenNames.has(name)) throw place.at("name").error(`two channels are named ${quote(name)}`);
    seenNames.add(name);

    const source = names.host(channel.source, place.at("source"));
    const flow = `source ${source} and group ${formatIpv4(group)}`;
    const twin = nameOfFlow.get(flow);
    if (twin) throw place.at("group").error(`channel ${quote(twin)} already has ${flow}; choose another group`);
    nameOfFlow.set(flow, name);

    return resolveChannel(channel, names, place);
  });
}

export function resolveChannel(written: WrittenChannel, names: Names, place: Place): Channel {
  const { name, group, igmp, anySource = igmp === 2, ...channel } = written;
  const source = names.host(channel.source, place.at("source"));
  if (igmp === 2 && !anySource) throw place.at("anySource").error("IGMPv2 cannot name a source; use igmp: 3");
  const receivers = (channel.receivers ?? []).map((host, at) => names.host(host, place.at("receivers", at)));
  const scheme = channel.scheme === undefined ? {} : { scheme: schemeNamed(channel.scheme, place.at("scheme")) };
  return { name, source, group, receivers, igmp, anySource, ...scheme };
}
