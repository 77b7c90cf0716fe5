import { z } from "zod";
import { type Ipv4, isRoutedGroup, parseIpv4 } from "../../common/addresses.js";
import { durationSchema } from "../../common/duration.js";
import { controllerOptionsSchema } from "../../controller/options.js";
import { headerShape } from "../../topo/formats/native.js";
import { parsed, referenceSchema } from "../../topo/input/values.js";
import { isReservedName } from "../../topo/names.js";
import { positionSchema } from "../../topo/radio/read.js";
import { islandOptionsSchema } from "../islands/options.js";
import { radioOptionsSchema } from "../radio/options.js";

export const DEFAULT_SCHEME = "ssm";

/** A payload begins with a number that is unique in the run. */
const MIN_PAYLOAD_BYTES = 8;
const MAX_PAYLOAD_BYTES = 65_507;

function parseGroup(text: string): Ipv4 | undefined {
  const group = parseIpv4(text);
  return group !== undefined && isRoutedGroup(group) ? group : undefined;
}

const channelNameSchema = referenceSchema
  .refine((name) => /^[^\p{C}]{1,100}$/u.test(name), "a channel's name has 1 to 100 printable characters")
  .refine((name) => !isReservedName(name), "this name is reserved; choose another");

// Scheme names are looked up later, as --scheme may replace them.
const schemeSchema = z.string().describe("The name of a multicast scheme, in any letter case");

export const channelSchema = z.strictObject({
  name: channelNameSchema,
  source: referenceSchema.describe("The host that sends"),
  group: parsed(parseGroup, "a routed multicast group (224.0.1.0 to 239.255.255.255), such as 232.1.1.1"),
  receivers: z.array(referenceSchema).nullish().describe("The hosts that join before the first step"),
  scheme: schemeSchema.optional(),
  igmp: z.literal([2, 3]).default(3).describe("The version of IGMP with which receivers join"),
  anySource: z.boolean().optional().describe("Receivers join the group without naming the source"),
});

const sizeSchema = z
  .int()
  .min(MIN_PAYLOAD_BYTES, `must be at least ${MIN_PAYLOAD_BYTES}, as each payload carries a unique number`)
  .max(MAX_PAYLOAD_BYTES, `must be at most ${MAX_PAYLOAD_BYTES}, the largest UDP payload`)
  .default(200)
  .describe("Bytes of UDP payload");

const membershipSchema = z.strictObject({ channel: referenceSchema, host: referenceSchema });
const failureSchema = z
  .union([referenceSchema, z.array(referenceSchema).min(1).max(2)], {
    error: "expected a switch, a host, or a link such as [s1, s2]",
  })
  .describe("A switch, a host, or the two ends of a link");

/** A channel, or on a radio network two hosts. */
const trafficShape = {
  channel: referenceSchema.optional(),
  from: referenceSchema.optional().describe("On a radio network: the host that sends"),
  to: referenceSchema.optional().describe("On a radio network: the host that receives"),
};

const stepShape = {
  send: z.strictObject({
    ...trafficShape,
    count: z.int().min(1).max(10_000_000).default(1),
    size: sizeSchema,
  }),
  stream: z.strictObject({
    ...trafficShape,
    rate: z.number().min(0.01).max(1_000_000).default(100).describe("Packets a second"),
    size: sizeSchema,
  }),
  stop: z
    .union([referenceSchema, z.strictObject({ from: referenceSchema, to: referenceSchema })])
    .describe("The channel, or the two hosts, whose stream ends"),
  join: membershipSchema,
  leave: membershipSchema,
  move: z.strictObject({ host: referenceSchema, to: z.union([referenceSchema, positionSchema]) }),
  fail: failureSchema,
  restore: failureSchema,
  restart: referenceSchema.describe('A switch, or "controller"'),
  scheme: z.strictObject({ channel: referenceSchema, to: schemeSchema }),
  wait: durationSchema,
};

export const stepSchema = z
  .strictObject(stepShape)
  .partial()
  .refine(
    (step) => Object.values(step).filter((action) => action !== undefined).length === 1,
    `a step has exactly one of ${Object.keys(stepShape).join(", ")}; begin each step with its own "-"`,
  )
  .meta({ minProperties: 1, maxProperties: 1 });

export const scenarioSchema = z.strictObject({
  ...headerShape,
  // Read by topo/, which knows every format.
  topology: z.unknown().optional(),
  scheme: schemeSchema.optional(),
  options: z
    .preprocess(
      (options) => options ?? {},
      controllerOptionsSchema.extend({ ...radioOptionsSchema.shape, ...islandOptionsSchema.shape }),
    )
    .prefault({}),
  legacy: z.array(referenceSchema).nullish().describe("More switches to mark as legacy"),
  channels: z.array(channelSchema).nullish(),
  steps: z.array(stepSchema).nullish(),
});

export type WrittenChannel = z.output<typeof channelSchema>;
export type WrittenStep = z.output<typeof stepSchema>;
