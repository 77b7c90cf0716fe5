import { z } from "zod";
import { type Ipv4, parseIpv4, parseMac } from "../../common/addresses.js";
import { MAX_DATA_PORT } from "../model.js";
import { nameProblem } from "../names.js";
import { isFields } from "./document.js";
import { quote } from "./place.js";

export interface InterfaceAddress {
  readonly ip: Ipv4;
  readonly prefixLength: number;
}

/** Text that `parse` understands. `what` completes the sentence "… is not". */
export function parsed<T>(parse: (text: string) => T | undefined, what: string): z.ZodType<T, string> {
  const refusal = (input: unknown): string => `${quote(input)} is not ${what}`;
  return z
    .string({ error: ({ input }) => (input === undefined ? undefined : refusal(input)) })
    .transform((text, context) => {
      const value = parse(text.trim());
      if (value !== undefined) return value;
      context.addIssue({ code: "custom", message: refusal(text) });
      return z.NEVER;
    });
}

function parseUnicast(text: string): Ipv4 | undefined {
  const ip = parseIpv4(text);
  const firstByte = (ip ?? 0) >>> 24;
  return firstByte === 0 || firstByte === 127 || firstByte >= 224 ? undefined : ip;
}

function parseInterfaceAddress(text: string): InterfaceAddress | undefined {
  const [, address = "", length = "24"] = /^([\d.]+)(?:\/([1-9]\d?))?$/.exec(text) ?? [];
  const ip = parseUnicast(address);
  return ip === undefined || Number(length) < 8 || Number(length) > 32
    ? undefined
    : { ip, prefixLength: Number(length) };
}

function parseUnicastMac(text: string): number | undefined {
  const mac = parseMac(text);
  return mac && Math.floor(mac / 2 ** 40) % 2 === 0 ? mac : undefined;
}

export const unicastSchema = parsed(parseUnicast, "a unicast IPv4 address, such as 10.0.1.254");
export const interfaceAddressSchema = parsed(
  parseInterfaceAddress,
  "a unicast IPv4 address with a prefix from /8 to /32, such as 10.0.1.1/24",
);
export const macSchema = parsed(parseUnicastMac, "a unicast MAC address, such as 08:00:00:00:01:11");
export const portSchema = z.int().min(0).max(MAX_DATA_PORT);
export const cpuPortSchema = z
  .int()
  .min(0)
  .max(MAX_DATA_PORT + 1);
export const costSchema = z.number().positive().max(1e12);
export const lossSchema = z.number().min(0).max(1, "is a chance from 0 to 1; write 0.05 for 5%");

/** A mention of a name. YAML makes a number of a name such as 7, and macOS takes accents apart. */
export const referenceSchema = z
  .union([z.string(), z.number()], {
    error: ({ input }) => (input === undefined ? undefined : `expected a name, not ${quote(input)}`),
  })
  .transform((name) => String(name).trim().normalize("NFC"));

/** A map from new names to their settings, as a list of entries. */
export function namedSchema<Settings extends z.ZodType>(settings: Settings): z.ZodType<[string, z.output<Settings>][]> {
  // The names are checked first, because a record would drop `__proto__` without a word.
  const checkNames = (value: unknown, context: z.RefinementCtx): unknown => {
    for (const name of isFields(value) ? Object.keys(value) : []) {
      const message = nameProblem(name.normalize("NFC"));
      if (message) context.addIssue({ code: "custom", message, path: [name] });
    }
    return value;
  };
  return z
    .preprocess(checkNames, z.record(z.string(), settings))
    .transform((record) => Object.entries(record).map(([name, value]) => [name.normalize("NFC"), value]));
}
