import { z } from "zod";
import {
  BRIDGE_METHODS,
  ISLAND_RANGES,
  type IslandSettings,
  type Timing,
  timingOf,
} from "../../agents/island/settings.js";
import { durationSchema } from "../../common/duration.js";

const count = (name: keyof typeof ISLAND_RANGES): z.ZodInt =>
  z.int().min(ISLAND_RANGES[name][0]).max(ISLAND_RANGES[name][1]);
const period = durationSchema.refine((ms) => ms >= 10 && ms <= 3_600_000, "must be from 10ms to 60min");

/** A scenario's options for cim and dim. */
export const islandOptionsSchema = z
  .object({
    heartbeat: period,
    allowedHeartbeatLoss: count("allowedHeartbeatLoss"),
    degree: count("degree"),
    bridges: z.enum(BRIDGE_METHODS),
    rebuildInterval: period,
    threshold: z.number().min(0).lt(1),
  })
  .partial();

/**
 * A lab's agents beat faster than by default, so that a run takes seconds. Those behind other processes or AODV's
 * discoveries get longer before their silence counts, and no heartbeat is shorter than two slowest round trips.
 */
export function labTiming(options: Partial<IslandSettings>, isPrompt: boolean, slowestRoundTripMs: number): Timing {
  const heartbeat = options.heartbeat ?? Math.max(isPrompt ? 150 : 300, Math.ceil(2 * slowestRoundTripMs));
  const { allowedHeartbeatLoss = isPrompt ? 4 : 6, rebuildInterval = 20 * heartbeat } = options;
  return timingOf({ ...options, heartbeat, allowedHeartbeatLoss, rebuildInterval });
}
