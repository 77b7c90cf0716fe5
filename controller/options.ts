import { z } from "zod";
import { durationSchema } from "../common/duration.js";
import { XCAST_MAX_ADDRESSES } from "../p4/constants.js";
import { policySchema } from "./schemes/bpm/options.js";

export { SCHEME_NAMES } from "./schemes/list.js";

const between = (leastMs: number, mostMs: number, range: string) =>
  durationSchema.refine((ms) => ms >= leastMs && ms <= mostMs, `must be ${range}`);

/** The `options` of a scenario. Once parsed, durations are in milliseconds. */
export const controllerOptionsSchema = z.strictObject({
  delta: z
    .int()
    .min(1)
    .max(XCAST_MAX_ADDRESSES, `the pipeline's Xcast header holds at most ${XCAST_MAX_ADDRESSES} addresses`)
    .default(4),
  placement: z.enum(["minstate", "minstate-distributed", "balancestate"]).default("minstate"),
  falsePositives: z.enum(["avoid", "prune"]).default("avoid"),
  maxPerFilter: z.int().min(1).optional(),
  fastJoin: z.boolean().default(true),
  policy: policySchema.optional(),
  accounting: z.string().min(1).optional().describe("The file to which BPM's accounting records are appended"),
  accountingInterval: between(100, 86_400_000, "from 100ms to a day").prefault("30s"),
  refreshInterval: between(100, 3_600_000, "from 100ms to an hour").prefault("5s"),
  lbrThreshold: z.int().min(1).default(200).describe("BPM requests a second, above which an LBR is elected"),
  detectionTime: between(50, 600_000, "from 50ms to 10min").optional(),
  drainTime: durationSchema.optional(),
  auditInterval: between(10, 86_400_000, "from 10ms to a day").prefault("30s"),
  queryInterval: between(100, 31_744_000, "from 100ms to 31744s").prefault("125s"),
  queryResponseTime: between(100, 12_700, "from 100ms to 12.7s").prefault("1s"),
  maxMembershipsPerHost: z.int().min(1).default(16_384),
  packetInRate: z.int().min(1).max(1_000_000).default(1000),
});

export type ControllerOptions = z.output<typeof controllerOptionsSchema>;
