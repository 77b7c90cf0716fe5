// Random channels, and the scenarios that hold them.
import { required } from "../../common/errors.js";
import type { Random } from "../../common/random.js";
import { type ControllerOptions, controllerOptionsSchema } from "../../controller/options.js";
import type { Topology } from "../../topo/model.js";
import type { Channel, Scenario } from "../scenario/model.js";

/** 232.1.0.0 */
const FIRST_GROUP = 0xe801_0000;

/** Distinct items in random order: as many as asked for, or all. */
export function pick<Item>(items: readonly Item[], count: number, random: Random): Item[] {
  const rest = [...items];
  const picked: Item[] = [];
  while (picked.length < count && rest.length > 0) {
    const at = Math.floor(random() * rest.length);
    picked.push(rest[at] as Item);
    rest[at] = rest.at(-1) as Item;
    rest.pop();
  }
  return picked;
}

/** The numbers of receivers that fit beside a source. A network too small for most of them gets a scale of its own. */
export function receiverCounts(wanted: readonly number[], { hosts }: Topology): number[] {
  const room = hosts.length - 1;
  const fitting = wanted.filter((count) => count <= room);
  if (fitting.length >= Math.min(3, wanted.length)) return fitting;
  return [...new Set([0.25, 0.5, 0.75, 1].map((share) => Math.ceil(share * room)))];
}

/** A sparse group, as the papers assume: at most a quarter of the hosts. */
export function sparseCount(wanted: number, { hosts }: Topology): number {
  return Math.min(wanted, Math.ceil(hosts.length / 4));
}

/** A channel among random hosts. Those with different numbers have different names and groups. */
export function drawChannel({ hosts }: Topology, number: number, receivers: number, random: Random): Channel {
  const [source, ...members] = pick(hosts, receivers + 1, random).map(({ name }) => name);
  return numbered({ source: required(source, "source"), receivers: members }, number);
}

export function numbered(ends: Pick<Channel, "source" | "receivers" | "scheme">, number: number): Channel {
  return { ...ends, name: `c${number}`, group: FIRST_GROUP + number, igmp: 3, anySource: false };
}

const DEFAULT_OPTIONS = controllerOptionsSchema.parse({});

export function scenarioOf(
  topology: Topology,
  scheme: string,
  channels: readonly Channel[],
  options: Partial<ControllerOptions> = {},
): Scenario {
  return { topology, scheme, channels, options: { ...DEFAULT_OPTIONS, ...options }, steps: [] };
}
