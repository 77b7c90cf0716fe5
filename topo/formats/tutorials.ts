import { z } from "zod";
import type { Ipv4 } from "../../common/addresses.js";
import { required } from "../../common/errors.js";
import type { Draft } from "../draft.js";
import { numberedEndpoints } from "../endpoints.js";
import { type Document, fieldsOf } from "../input/document.js";
import type { Place } from "../input/place.js";
import { validate } from "../input/validate.js";
import {
  cpuPortSchema,
  interfaceAddressSchema,
  macSchema,
  namedSchema,
  portSchema,
  referenceSchema,
  unicastSchema,
} from "../input/values.js";
import { splitWires, tcDelaySchema, type Wire } from "./mininet-wiring.js";
import { checkCounts } from "./native.js";

const SWITCH_PORT = /^(.+)-p(\d+)$/;

/** The tutorials' runner adds "ms" to a number, and passes text on as it is. */
const latencySchema = z.preprocess((delay) => (typeof delay === "number" ? `${delay}ms` : delay), tcDelaySchema);

const tutorialsSchema = z.object({
  hosts: namedSchema(
    z.object({
      ip: interfaceAddressSchema.optional(),
      mac: macSchema.optional(),
      commands: z.array(z.string()).default([]),
    }),
  ),
  switches: namedSchema(
    z.object({
      cpu_port: z.preprocess((port) => (/^\d+$/.test(String(port)) ? Number(port) : port), cpuPortSchema).optional(),
    }),
  ),
  links: z.array(z.tuple([referenceSchema, referenceSchema, latencySchema.optional(), z.number().nullish()])),
});

/** Its links end at ports, as in `s1-p2`. */
export function isTutorials(value: unknown): boolean {
  const { links, switches } = fieldsOf(value);
  const isPort = (end: unknown): boolean =>
    typeof end === "string" && SWITCH_PORT.test(end) && !(end in fieldsOf(switches));
  return Array.isArray(links) && links.some((link) => Array.isArray(link) && link.some(isPort));
}

export function readTutorials(document: Document, warnings: string[]): Draft {
  const { place } = document;
  checkCounts(document);
  const file = validate(tutorialsSchema, document);
  const names = { switches: file.switches.map(([name]) => name), hosts: file.hosts.map(([name]) => name), place };
  const wires = file.links.map(([first, second, delayMs, bandwidth], index): Wire => {
    const linkPlace = place.at("links", index);
    const [a, portA] = parseEnd(first, linkPlace.at(0));
    const [b, portB] = parseEnd(second, linkPlace.at(1));
    return { a, b, portA, portB, delayMs, hasBandwidth: Boolean(bandwidth), place: linkPlace };
  });
  const { links, attachments } = splitWires(wires, names, warnings);
  const endpoints = numberedEndpoints(names.switches, "tutorials");
  return {
    place,
    links,
    switches: file.switches.map(([name, { cpu_port }]) => {
      const { address, deviceId } = required(endpoints.get(name), name);
      return { name, grpc: address, deviceId, cpuPort: cpu_port, place: place.at("switches", name) };
    }),
    hosts: file.hosts.map(([name, { ip, mac, commands }]) => {
      const { switch: switchName, port } = required(attachments.get(name), name);
      const hostPlace = place.at("hosts", name);
      const gateway = gatewayIn(commands, hostPlace.at("commands"));
      return { name, switch: switchName, port, address: ip, mac, gateway, place: hostPlace };
    }),
  };
}

function parseEnd(end: string, place: Place): [string, number | undefined] {
  const [, name, port] = SWITCH_PORT.exec(end) ?? [];
  return name ? [name, validate(portSchema, { value: Number(port), place })] : [end, undefined];
}

/** The commands are only searched for a default route. They are never run. */
function gatewayIn(commands: readonly string[], place: Place): Ipv4 | undefined {
  for (const [index, command] of commands.entries()) {
    const address = /\bdefault\s+(?:gw|via)\s+([\d.]+)/.exec(command)?.[1];
    if (address) return validate(unicastSchema, { value: address, place: place.at(index) });
  }
  return undefined;
}
