import { randomInt } from "node:crypto";
import type { Role } from "../events.js";
import type { Session } from "./session.js";

/** Leaves room for a controller to bid a little higher without overtaking an older one. */
const STEPS_PER_MICROSECOND = 1024n;

/** Falls with time, so that the controller which started first stays primary and a later one waits. */
export function freshElectionId(): bigint {
  const microseconds = BigInt(Math.floor((performance.timeOrigin + performance.now()) * 1000));
  return (1n << 63n) - microseconds * STEPS_PER_MICROSECOND + BigInt(randomInt(512));
}

/** Active only if no switch has another primary: two controllers must never share a network between them. */
export function roleFrom(sessions: readonly Session[]): Role {
  if (sessions.some(({ state }) => state === "backup")) return "standby";
  if (sessions.some(({ state }) => state === "connecting")) return "starting";
  return sessions.some(({ state }) => state === "primary") ? "active" : "starting";
}
