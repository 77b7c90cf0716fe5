import { MAX_AODV_PAYLOAD_BYTES } from "../../agents/aodv/agent.js";
import { MAX_ISLAND_PAYLOAD_BYTES } from "../../agents/island/relay.js";
import { ISLAND_SCHEMES, type IslandScheme } from "../../agents/island/settings.js";
import { ISLAND_DATA_HEADER_BYTES } from "../../p4/wire/island.js";
import type { Place } from "../../topo/input/place.js";
import type { Channel, Scenario, Step } from "./model.js";

export function islandScheme(scheme: string): IslandScheme | undefined {
  return ISLAND_SCHEMES.find((name) => name === scheme.trim().toLowerCase());
}

export function checkIslandChannel(scheme: string, channel: Channel, place: Place): void {
  if (!islandScheme(scheme) || channel.scheme === undefined) return;
  throw place.at("scheme").error(`under ${scheme}, the hosts' agents carry every channel; leave this out`);
}

export function checkIslandStep(
  { scheme, topology }: Pick<Scenario, "scheme" | "topology">,
  step: Step,
  place: Place,
): void {
  if (!islandScheme(scheme)) return;
  if (step.kind === "scheme")
    throw place.error(`under ${scheme}, the hosts' agents carry every channel, and its scheme cannot change`);
  if ("from" in step) throw place.error(`${scheme} sends to channels; name one in place of from and to`);
  const most = topology.radio ? MAX_AODV_PAYLOAD_BYTES - ISLAND_DATA_HEADER_BYTES : MAX_ISLAND_PAYLOAD_BYTES;
  if ("size" in step && step.size > most) {
    throw place.at(step.kind, "size").error(`must be at most ${most}, as the agents add a header`);
  }
}
