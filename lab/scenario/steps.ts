import { required } from "../../common/errors.js";
import type { Place } from "../../topo/input/place.js";
import type { RestartTarget, Step } from "./model.js";
import { type Names, schemeNamed } from "./names.js";
import { resolveRadioStep } from "./radio.js";
import type { WrittenStep } from "./schema.js";

/** Checks the names in a step, whatever came before it. */
export function resolveStep(written: WrittenStep, names: Names, stepPlace: Place): Step {
  const { send, stream, stop, join, leave, move, fail, restore, restart, scheme, wait } = written;
  const place = stepPlace.at(...Object.keys(written).slice(0, 1));
  const channelOf = ({ channel }: { channel?: string }): string => {
    if (channel === undefined) throw place.at("channel").error("this is missing");
    return names.channel(channel, place.at("channel"));
  };
  const hostOf = ({ host }: { host: string }): string => names.host(host, place.at("host"));

  const radioStep = resolveRadioStep(written, names, place);
  if (radioStep) return radioStep;
  if (send) return { kind: "send", ...send, channel: channelOf(send) };
  if (stream) return { kind: "stream", ...stream, channel: channelOf(stream) };
  if (typeof stop === "string") return { kind: "stop", channel: names.channel(stop, place) };
  if (join) return { kind: "join", channel: channelOf(join), host: hostOf(join) };
  if (leave) return { kind: "leave", channel: channelOf(leave), host: hostOf(leave) };
  if (move) return { kind: "move", host: hostOf(move), to: names.switch(String(move.to), place.at("to")) };
  if (fail !== undefined) return { kind: "fail", target: names.failureTarget(fail, place) };
  if (restore !== undefined) return { kind: "restore", target: names.failureTarget(restore, place) };
  if (restart !== undefined) return { kind: "restart", target: restartTarget(restart, names, place) };
  if (scheme) return { kind: "scheme", channel: channelOf(scheme), scheme: schemeNamed(scheme.to, place.at("to")) };
  return { kind: "wait", ms: required(wait, "the step's action") };
}

function restartTarget(name: string, names: Names, place: Place): RestartTarget {
  if (name.toLowerCase() !== "controller") return { kind: "switch", name: names.switch(name, place, ["controller"]) };
  if (names.isSwitch(name)) throw place.error(`this could be the controller or the switch ${name}; rename the switch`);
  return { kind: "controller" };
}
