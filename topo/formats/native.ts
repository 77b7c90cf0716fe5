import { z } from "zod";
import { durationSchema } from "../../common/duration.js";
import type { Draft } from "../draft.js";
import { type Document, fieldsOf } from "../input/document.js";
import { LIMITS, tooMany } from "../input/limits.js";
import { checkVersion, FORMAT_VERSION, validate } from "../input/validate.js";
import {
  costSchema,
  cpuPortSchema,
  interfaceAddressSchema,
  lossSchema,
  macSchema,
  namedSchema,
  parsed,
  portSchema,
  referenceSchema,
  unicastSchema,
} from "../input/values.js";
import { radioDraft, radioSchema } from "../radio/read.js";

function parseEndpoint(text: string): string | undefined {
  const port = Number(/^(?:\w[\w.-]*|\[[\da-f:.]+\]):(\d{1,5})$/i.exec(text)?.[1]);
  return port >= 1 && port <= 65_535 ? text : undefined;
}

const switchSchema = z.strictObject({
  label: referenceSchema.optional().describe("Shown beside the name"),
  coordinates: z
    .strictObject({ longitude: z.number().min(-180).max(180), latitude: z.number().min(-90).max(90) })
    .optional(),
  legacy: z.boolean().optional().describe("An ordinary IPv4 router, with no multicast state"),
  stateCapacity: z.int().min(0).optional().describe("How many Xcast channel states it can hold"),
  grpc: parsed(parseEndpoint, "an address with a port, such as 127.0.0.1:9559")
    .optional()
    .describe("Where a switch that someone else started serves P4Runtime"),
  deviceId: z.int().min(0).optional().describe("Its P4Runtime device id"),
  cpuPort: cpuPortSchema.optional().describe("The --cpu-port that it was started with"),
});

const hostSchema = z.strictObject({
  switch: referenceSchema,
  port: portSchema.optional().describe("The port of the switch"),
  ip: interfaceAddressSchema.optional().describe("Such as 10.0.3.3/24"),
  gateway: unicastSchema.optional(),
  mac: macSchema.optional(),
});

const linkSettingsSchema = z.strictObject({
  cost: costSchema.optional().describe("From the first switch to the second; 1 if left out"),
  reverseCost: costSchema.optional().describe("The other way; the same as cost if left out"),
  delay: durationSchema.optional().describe("One way, such as 5ms"),
  loss: lossSchema.optional().describe("The chance that a frame is lost"),
  ports: z.tuple([portSchema, portSchema]).optional().describe("At the first switch and at the second"),
});

const linkSchema = z.tuple([referenceSchema, referenceSchema, linkSettingsSchema.optional()], {
  error: "write a link as [s1, s2], or as [s1, s2, { cost: 2 }]",
});

/** The keys that begin both of our formats. */
export const headerShape = {
  $schema: z.string().optional(),
  version: z.literal(FORMAT_VERSION).optional(),
};

export const topologySchema = z.strictObject({
  ...headerShape,
  switches: namedSchema(switchSchema.nullable()).nonoptional(),
  hosts: namedSchema(hostSchema).nullish(),
  links: z.array(linkSchema).nullish(),
});

export const radioTopologySchema = z.strictObject({ ...headerShape, radio: radioSchema });

/** Spares the time of checking each item of a file that has too many. */
export function checkCounts({ value, place }: Document): void {
  for (const what of ["switches", "hosts", "links"] as const) {
    const items = fieldsOf(value)[what];
    const count = Array.isArray(items) ? items.length : Object.keys(fieldsOf(items)).length;
    if (count > LIMITS[what]) throw place.at(what).error(tooMany(what));
  }
}

export function readNative(document: Document, warnings: string[] = []): Draft {
  const { place } = document;
  checkVersion(document);
  if ("radio" in fieldsOf(document.value)) {
    const wired = ["switches", "hosts", "links"].find((key) => key in fieldsOf(document.value));
    if (wired) throw place.at(wired).error(`a radio network has only the hosts under radio; remove ${wired}`);
    return radioDraft(validate(radioTopologySchema, document).radio, place.at("radio"), warnings);
  }
  checkCounts(document);
  const { switches, hosts, links } = validate(topologySchema, document);
  return {
    place,
    switches: switches.map(([name, settings]) => ({ name, ...settings, place: place.at("switches", name) })),
    hosts: (hosts ?? []).map(([name, { ip, ...rest }]) => ({
      name,
      ...rest,
      address: ip,
      place: place.at("hosts", name),
    })),
    links: (links ?? []).map(([a, b, { ports, delay, ...rest } = {}], index) => {
      return { a, b, ...rest, delayMs: delay, portA: ports?.[0], portB: ports?.[1], place: place.at("links", index) };
    }),
  };
}
