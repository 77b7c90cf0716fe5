import type { Topology } from "../model.js";
import { linkSettings } from "./native.js";

const KEYS = {
  node: { label: "string", Longitude: "double", Latitude: "double", legacy: "boolean", stateCapacity: "long" },
  edge: { cost: "double", reverseCost: "double", delay: "string", loss: "double" },
} as const;

function escapeXml(text: string): string {
  return text.replace(/[<>&"]/g, (character) => `&#${character.charCodeAt(0)};`);
}

function element(tag: string, attributes: string, data: Readonly<Record<string, unknown>>): string {
  const children = Object.entries(data)
    .filter(([, value]) => value !== undefined)
    .map(([key, value]) => `<data key="${key}">${escapeXml(String(value))}</data>`);
  return `    <${tag} ${attributes}>${children.join("")}</${tag}>`;
}

/** The graph of switches, without hosts, ports or addresses. */
export function toGraphml({ switches, links }: Topology): string {
  // Node N reads back as switch sN, so names of that form survive if they lose their first letter here.
  const skipped = switches.every(({ name }) => /^s./.test(name)) ? 1 : 0;
  const id = (name: string): string => escapeXml(name.slice(skipped));
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    '<graphml xmlns="http://graphml.graphdrawing.org/xmlns">',
    ...Object.entries(KEYS).flatMap(([kind, keys]) =>
      Object.entries(keys).map(
        ([name, type]) => `  <key id="${name}" for="${kind}" attr.name="${name}" attr.type="${type}"/>`,
      ),
    ),
    '  <graph edgedefault="undirected">',
    ...switches.map(({ name, label, coordinates, legacy, stateCapacity }) => {
      const position = { Longitude: coordinates?.longitude, Latitude: coordinates?.latitude };
      return element("node", `id="${id(name)}"`, { label, ...position, legacy: legacy || undefined, stateCapacity });
    }),
    ...links.map((link) => element("edge", `source="${id(link.a)}" target="${id(link.b)}"`, linkSettings(link))),
    "  </graph>",
    "</graphml>",
    "",
  ].join("\n");
}
