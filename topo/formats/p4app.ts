import { z } from "zod";
import { required } from "../../common/errors.js";
import type { Draft, DraftHost, DraftSwitch } from "../draft.js";
import { localAddress, NUMBERING } from "../endpoints.js";
import { type Document, fieldsOf } from "../input/document.js";
import type { Place } from "../input/place.js";
import { validate } from "../input/validate.js";
import {
  costSchema,
  interfaceAddressSchema,
  macSchema,
  namedSchema,
  portSchema,
  referenceSchema,
  unicastSchema,
} from "../input/values.js";
import { compareNaturally } from "../names.js";
import { PortPool } from "../port-pool.js";
import { splitWires, tcDelaySchema, type Wire } from "./mininet-wiring.js";
import { checkCounts } from "./native.js";
import { applyStrategy, STRATEGIES } from "./p4app-addresses.js";

/** p4-utils wires each CPU port to a bridge of this name. */
const CPU_BRIDGE = "sw-cpu";

const interfaceSchema = z.object({ ip: interfaceAddressSchema });
const linkSettingsSchema = z
  .object({
    port1: portSchema,
    port2: portSchema,
    addr1: macSchema,
    addr2: macSchema,
    params1: interfaceSchema.partial(),
    params2: interfaceSchema.partial(),
    weight: costSchema,
    delay: tcDelaySchema.nullable(),
    loss: z.number().min(0).max(100).nullable(),
    bw: z.number().nullable(),
  })
  .partial();

const routeSchema = z.preprocess((route) => /\bvia\s+(\S+)/.exec(String(route))?.[1], unicastSchema.optional());
const switchSchema = z.object({
  device_id: z.int().min(0).optional(),
  grpc_port: z.int().min(1).max(65_535).optional(),
  cpu_port: z.unknown().optional(),
});

const p4appSchema = z.object({
  assignment_strategy: z.enum(STRATEGIES).default("manual"),
  default: linkSettingsSchema.default({}),
  hosts: namedSchema(z.object({ defaultRoute: routeSchema.optional() })).default([]),
  switches: namedSchema(switchSchema),
  routers: namedSchema(z.object({})).default([]),
  links: z.array(z.tuple([referenceSchema, referenceSchema, linkSettingsSchema.optional()])).default([]),
});

type P4app = z.output<typeof p4appSchema>;
type P4appWire = Wire & { readonly settings: z.output<typeof linkSettingsSchema> };

/** Looks at the `topology` part. Unlike ours, it attaches hosts by links. */
export function isP4appTopology(value: unknown): boolean {
  const fields = fieldsOf(value);
  const hosts = fieldsOf(fields.hosts);
  if (Object.values(hosts).some((host) => "switch" in fieldsOf(host))) return false;
  const isHostLink = (link: unknown): boolean =>
    Array.isArray(link) && link.some((end) => typeof end === "string" && end in hosts);
  return "assignment_strategy" in fields || (Array.isArray(fields.links) && fields.links.some(isHostLink));
}

export function readP4app(document: Document, warnings: string[]): Draft {
  const { place } = document;
  checkCounts(document);
  const file = validate(p4appSchema, document);
  const routers = file.routers.map(([name]) => ({ name, legacy: true, place: place.at("routers", name) }));
  const switches: DraftSwitch[] = [...numberSwitches(file, place), ...routers];
  const names = { switches: switches.map(({ name }) => name), hosts: file.hosts.map(([name]) => name), place };
  const { links, attachments } = splitWires(numberPorts(file, place), names, warnings);

  const routes = new Map(file.hosts.map(([name, { defaultRoute }]) => [name, defaultRoute]));
  const hosts = [...attachments].map(([name, { wire, ...attachment }]): DraftHost => {
    const { params1, params2, addr1, addr2 } = wire.settings;
    const [params, mac] = wire.a === name ? [params1, addr1] : [params2, addr2];
    return { name, ...attachment, address: params?.ip, mac, gateway: routes.get(name), place: place.at("hosts", name) };
  });
  if (file.assignment_strategy === "manual") hosts.sort((left, right) => compareNaturally(left.name, right.name));
  const deviceIds = new Map(switches.map(({ name, deviceId }) => [name, deviceId]));

  const [withCpuPort] = file.switches.find(([, { cpu_port }]) => cpu_port) ?? [];
  const cpuHint = "p4-utils makes this an ordinary port; P4Runtime packet-in needs the switch started with --cpu-port";
  if (withCpuPort) warnings.push(place.at("switches", withCpuPort, "cpu_port").say(cpuHint));
  return {
    place,
    switches,
    links,
    hosts: applyStrategy(hosts, file.assignment_strategy, (name) => deviceIds.get(name) ?? 0),
  };
}

/** Keeps the numbers that are given, and hands the lowest free ones to the other names in turn. */
function fillNumbers(given: readonly (readonly [string, number | undefined])[], first: number): Map<string, number> {
  const taken = new Set(given.map(([, number]) => number));
  let next = first;
  const free = (): number => {
    while (taken.has(next)) next++;
    return next++;
  };
  return new Map(given.map(([name, number]) => [name, number ?? free()]));
}

function numberSwitches({ switches, assignment_strategy }: P4app, place: Place): DraftSwitch[] {
  const { firstPort, firstDeviceId } = NUMBERING["p4-utils"];
  const sorted = switches.toSorted(([left], [right]) => compareNaturally(left, right));
  // The strategies that build addresses from device ids hand those out earlier, in the file's order.
  const idOrder = assignment_strategy === "mixed" || assignment_strategy === "l3" ? switches : sorted;
  const ids = fillNumbers(
    idOrder.map(([name, { device_id }]) => [name, device_id]),
    firstDeviceId,
  );
  const ports = fillNumbers(
    sorted.map(([name, { grpc_port }]) => [name, grpc_port]),
    firstPort,
  );
  return switches.map(([name]) => {
    const grpc = localAddress(required(ports.get(name), name));
    return { name, grpc, deviceId: ids.get(name), place: place.at("switches", name) };
  });
}

/** p4-utils numbers ports along the links sorted by their ends, and its links to the CPU bridge take a turn too. */
function numberPorts(file: P4app, place: Place): P4appWire[] {
  const wires = file.links.map(([a, b, own], index): P4appWire => {
    const settings = { ...file.default, ...own };
    const { port1: portA, port2: portB, weight: cost, delay, loss, bw } = settings;
    const impairments = { delayMs: delay ?? 0, loss: (loss ?? 0) / 100, hasBandwidth: Boolean(bw) };
    return { a, b, portA, portB, cost, ...impairments, settings, place: place.at("links", index) };
  });
  const nodes = [...new Set([...wires.flatMap(({ a, b }) => [a, b]), ...file.switches.map(([name]) => name)])];
  const pool = new PortPool({ switches: nodes.map((name) => ({ name, place })), hosts: [], links: wires, place });
  const turns: { readonly a: string; readonly b: string; readonly index?: number }[] = [
    ...wires.map(({ a, b }, index) => ({ a, b, index })),
    ...file.switches.filter(([, { cpu_port }]) => cpu_port).map(([a]) => ({ a, b: CPU_BRIDGE })),
  ];
  turns.sort((left, right) => compareNaturally(left.a, right.a) || compareNaturally(left.b, right.b));
  for (const { a, b, index } of turns) {
    if (index === undefined) {
      pool.next(a, place.at("switches", a));
      continue;
    }
    const wire = required(wires[index], "link");
    wires[index] = {
      ...wire,
      portA: wire.portA ?? pool.next(a, wire.place),
      portB: wire.portB ?? pool.next(b, wire.place),
    };
  }
  return wires;
}
