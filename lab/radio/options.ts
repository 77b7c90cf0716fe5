import { z } from "zod";
import { REDISCOVERY_METHODS, SETTING_RANGES, type WrittenSettings } from "../../agents/aodv/settings.js";
import { durationSchema } from "../../common/duration.js";

const count = (name: keyof typeof SETTING_RANGES): z.ZodInt =>
  z.int().min(SETTING_RANGES[name][0]).max(SETTING_RANGES[name][1]);
const duration = durationSchema.refine((ms) => ms >= 1 && ms <= 3_600_000, "must be from 1ms to 60min");

/** A scenario's options for aodv and ndmp. */
export const radioOptionsSchema = z
  .object({
    helloInterval: duration,
    allowedHelloLoss: count("allowedHelloLoss"),
    routeTimeout: duration,
    nodeTraversal: duration,
    netDiameter: count("netDiameter"),
    rreqRetries: count("rreqRetries"),
    linkRetries: count("linkRetries"),
    queueLimit: count("queueLimit"),
    expandingRing: z.boolean(),
    ackReplies: z.boolean(),
    backups: count("backups"),
    rediscover: z.enum(REDISCOVERY_METHODS),
    secondFlood: z.boolean(),
  })
  .partial();

/** A real switch or a Linux host can be kept off the CPU while its neighbours run, which must not pass for a break. */
const ACROSS_PROCESSES: WrittenSettings = { allowedHelloLoss: 10, nodeTraversal: 120, rreqRetries: 1 };

/**
 * A lab notices a break sooner than the RFC's defaults do, keeps routes across the pauses between steps, and gives
 * up sooner where the network is small. It waits longer for acknowledgements, as its hosts share one busy machine.
 */
export function labSettings(options: WrittenSettings, hostCount: number, inProcess = true): WrittenSettings {
  const given = Object.entries(options).filter(
    ([name, value]) => name in radioOptionsSchema.shape && value !== undefined,
  );
  const netDiameter = Math.min(Math.max(hostCount, 12), 64);
  const defaults = { helloInterval: 250, allowedHelloLoss: 4, routeTimeout: 30_000, netDiameter, linkRetries: 5 };
  return { ...defaults, ...(!inProcess && ACROSS_PROCESSES), ...Object.fromEntries(given) };
}
