import { MAX_AODV_PAYLOAD_BYTES } from "../../agents/aodv/agent.js";
import { conflictIn, PROTOCOLS, type Protocol, parametersOf, settingsFrom } from "../../agents/aodv/settings.js";
import type { Place } from "../../topo/input/place.js";
import { labSettings } from "../radio/options.js";
import { islandScheme } from "./islands.js";
import type { Scenario, Step } from "./model.js";
import type { Names } from "./names.js";
import type { WrittenStep } from "./schema.js";

export const DEFAULT_RADIO_SCHEME: Protocol = "aodv";

export function routingProtocol(scheme: string): Protocol | undefined {
  return PROTOCOLS.find((protocol) => protocol === scheme.trim().toLowerCase());
}

/** Refuses a scheme, channels or options that do not suit the kind of network. */
export function checkRadio({ topology, scheme, channels, options }: Omit<Scenario, "steps">, place: Place): void {
  const protocol = routingProtocol(scheme);
  if (protocol && !topology.radio) {
    throw place
      .at("topology")
      .error(`${scheme} needs a radio network, such as radio: { range: 100, hosts: { h1: [0, 0] } }`);
  }
  if (!topology.radio) return;
  if (!protocol && !islandScheme(scheme))
    throw place
      .at("topology")
      .error(`${scheme} needs switches; on a radio network, use ${PROTOCOLS.join(" or ")}, or cim or dim`);
  if (protocol && channels.length > 0)
    throw place.at("channels").error(`${scheme} has no channels; use send: { from: h1, to: h2 }`);
  const conflict = conflictIn(
    parametersOf(protocol ?? DEFAULT_RADIO_SCHEME, settingsFrom(labSettings(options, topology.hosts.length))),
  );
  if (conflict) throw place.at("options").error(conflict);
}

/** Undefined for a step that is not particular to radio networks. */
export function resolveRadioStep(
  { send, stream, stop, move }: WrittenStep,
  names: Names,
  place: Place,
): Step | undefined {
  if (move && (names.isRadio || typeof move.to !== "string")) {
    if (typeof move.to === "string") throw place.at("to").error("a radio host moves to a position; write [x, y]");
    if (!names.isRadio) throw place.at("to").error("only a radio network has positions; name a switch");
    return { kind: "place", host: names.host(move.host, place.at("host")), position: move.to };
  }
  const ends: { from?: string; to?: string; channel?: string; size?: number } | undefined =
    send ?? stream ?? (typeof stop === "object" ? stop : undefined);
  if (!ends || (!names.isRadio && ends.from === undefined && ends.to === undefined)) return undefined;
  if (!names.isRadio) throw place.error("from and to are for radio networks; name a channel");
  if (ends.channel !== undefined && ends.from === undefined && ends.to === undefined) return undefined;
  if (ends.from === undefined || ends.to === undefined || ends.channel !== undefined) {
    throw place.error("name two hosts and no channel, as in { from: h1, to: h2 }");
  }
  const [from, to] = [names.host(ends.from, place.at("from")), names.host(ends.to, place.at("to"))];
  if (from === to) throw place.at("to").error(`${from} cannot send to itself; name another host`);
  if ((ends.size ?? 0) > MAX_AODV_PAYLOAD_BYTES) {
    throw place.at("size").error(`must be at most ${MAX_AODV_PAYLOAD_BYTES}, as the agents add headers and a seal`);
  }
  if (send) return { kind: "send-to", from, to, count: send.count, size: send.size };
  return stream ? { kind: "stream-to", from, to, rate: stream.rate, size: stream.size } : { kind: "stop-to", from, to };
}
