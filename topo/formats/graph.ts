import { z } from "zod";
import { durationSchema } from "../../common/duration.js";
import type { Draft, DraftLink, DraftSwitch } from "../draft.js";
import { LIMITS, tooMany } from "../input/limits.js";
import { type Place, quote } from "../input/place.js";
import { unknown } from "../input/suggest.js";
import { validate } from "../input/validate.js";
import { costSchema, lossSchema } from "../input/values.js";
import { nameKey, nameSuffix } from "../names.js";

// What GraphML, GML and node-link JSON have in common: a graph with attributes and no hosts.

export interface GraphItem {
  /** By name in lower case. */
  readonly attributes: ReadonlyMap<string, unknown>;
  readonly place: Place;
}

export interface GraphNode extends GraphItem {
  readonly id: string;
}

export interface GraphEdge extends GraphItem {
  readonly source: string;
  readonly target: string;
  readonly directed: boolean;
}

export interface Graph {
  readonly nodes: readonly GraphNode[];
  readonly edges: readonly GraphEdge[];
  readonly place: Place;
}

/** Readers call this as they go, so that a huge file is refused early. */
export function checkGraphSize(nodes: number, edges: number, place: Place): void {
  if (nodes > LIMITS.switches) throw place.error(tooMany("switches"));
  if (edges > LIMITS.links) throw place.error(tooMany("links"));
}

const flagSchema = z.preprocess(String, z.stringbool({ error: "expected true or false" }));
const delaySchema = z.preprocess(
  (delay) => (typeof delay === "number" ? `${delay.toFixed(6)}ms` : delay),
  durationSchema,
);
const capacitySchema = z.int().min(0);

/** Node N becomes switch sN with host hN. */
export function draftFromGraph({ nodes, edges, place }: Graph, warnings: string[]): Draft {
  const suffixes = chooseSuffixes(nodes);
  const suffixOf = (id: string, mention: Place): string => {
    const suffix = suffixes.get(id);
    if (suffix === undefined) throw mention.error(unknown("node", id, suffixes.keys()));
    return suffix;
  };
  const links = edges.map((edge) => ({
    a: `s${suffixOf(edge.source, edge.place)}`,
    b: `s${suffixOf(edge.target, edge.place)}`,
    cost: attribute(edge, costSchema, "cost", "weight"),
    reverseCost: attribute(edge, costSchema, "reverseCost"),
    delayMs: attribute(edge, delaySchema, "delay"),
    loss: attribute(edge, lossSchema, "loss"),
    place: edge.place,
  }));
  return {
    place,
    switches: nodes.map((node) => switchOf(node, suffixOf(node.id, place))),
    hosts: nodes.map((node) => {
      const suffix = suffixOf(node.id, place);
      return { name: `h${suffix}`, switch: `s${suffix}`, place: node.place };
    }),
    links: pairDirections(links, edges, warnings),
  };
}

/** An id that is fit for a name keeps it. The others are altered, and numbered where they then collide. */
function chooseSuffixes(nodes: readonly GraphNode[]): Map<string, string> {
  const suffixes = new Map<string, string>();
  const uses = new Map<string, number>();
  const isFit = ({ id }: GraphNode): boolean => nameSuffix(id) === id;
  for (const { id, place } of [...nodes.filter(isFit), ...nodes.filter((node) => !isFit(node))]) {
    if (suffixes.has(id)) throw place.error(`two nodes have the id ${quote(id)}`);
    const stem = nameSuffix(id);
    let suffix = stem;
    let count = uses.get(nameKey(stem)) ?? 1;
    while (uses.has(nameKey(suffix)) || `h${suffix}` in Object.prototype) suffix = `${stem}_${++count}`;
    uses.set(nameKey(suffix), 1).set(nameKey(stem), count);
    suffixes.set(id, suffix);
  }
  return suffixes;
}

function switchOf(node: GraphNode, suffix: string): DraftSwitch {
  const label = [
    node.attributes.get("label"),
    node.attributes.get("name"),
    suffix === node.id ? undefined : node.id,
  ].find((text) => typeof text === "string" || typeof text === "number");
  return {
    name: `s${suffix}`,
    label: label?.toString(),
    coordinates: coordinatesOf(node),
    legacy: attribute(node, flagSchema, "legacy"),
    stateCapacity: attribute(node, capacitySchema, "stateCapacity"),
    place: node.place,
  };
}

/** Coordinates only help to draw, so those that are not on the globe are left out. */
function coordinatesOf({ attributes }: GraphNode): DraftSwitch["coordinates"] {
  const pos = attributes.get("pos");
  const [x, y]: unknown[] = Array.isArray(pos) ? pos : [];
  const longitude = asNumber(attributes.get("longitude") ?? attributes.get("lon") ?? x);
  const latitude = asNumber(attributes.get("latitude") ?? attributes.get("lat") ?? y);
  if (typeof longitude !== "number" || typeof latitude !== "number") return undefined;
  return Math.abs(longitude) <= 180 && Math.abs(latitude) <= 90 ? { longitude, latitude } : undefined;
}

function asNumber(value: unknown): unknown {
  return typeof value === "string" && value.trim() !== "" && Number.isFinite(Number(value)) ? Number(value) : value;
}

/** The first of these attributes that the item has. */
function attribute<T>({ attributes, place }: GraphItem, schema: z.ZodType<T>, ...names: string[]): T | undefined {
  for (const name of names) {
    const value = attributes.get(name.toLowerCase()) ?? "";
    if (value !== "") return validate(schema, { value: asNumber(value), place: place.at(name) });
  }
  return undefined;
}

/** Opposite directed edges are the two directions of one link. */
function pairDirections(links: readonly DraftLink[], edges: readonly GraphEdge[], warnings: string[]): DraftLink[] {
  const paired: DraftLink[] = [];
  const waiting = new Map<string, number[]>();
  for (const [index, link] of links.entries()) {
    const directed = edges[index]?.directed && link.a !== link.b;
    const opposite = directed ? waiting.get(`${link.b} ${link.a}`)?.shift() : undefined;
    if (opposite !== undefined) {
      paired[opposite] = { ...(paired[opposite] as DraftLink), reverseCost: link.cost ?? 1 };
      continue;
    }
    const ends = `${link.a} ${link.b}`;
    if (directed && !waiting.has(ends)) waiting.set(ends, []);
    if (directed) waiting.get(ends)?.push(paired.length);
    paired.push(link);
  }
  const oneWay = [...waiting.values()].flat();
  const message = `directed edges with no opposite edge (${oneWay.length}) became two-way links`;
  if (oneWay[0] !== undefined) warnings.push((paired[oneWay[0]] as DraftLink).place.say(message));
  return paired;
}
