import { z } from "zod";
import { type Document, type Fields, fieldsOf } from "../input/document.js";
import { validate } from "../input/validate.js";
import { checkGraphSize, type Graph } from "./graph.js";

const plainIdSchema = z.union([z.string().min(1), z.number()]);
/** NetworkX writes a tuple, such as a grid's (0, 1), as a list. */
const idSchema = z
  .union([plainIdSchema, z.array(plainIdSchema).min(1)])
  .transform((id) => (Array.isArray(id) ? id.join("_") : String(id)));

const edgesSchema = z.array(z.looseObject({ source: idSchema, target: idSchema }));
const nodeLinkSchema = z.object({
  directed: z.boolean().default(false),
  nodes: z.array(z.looseObject({ id: idSchema })),
});

export function isNodeLink(value: unknown): boolean {
  return Array.isArray(fieldsOf(value).nodes);
}

export function readNodeLink(document: Document): Graph {
  const { place } = document;
  const fields = fieldsOf(document.value);
  // NetworkX has used both words.
  const edgesKey = "links" in fields ? "links" : "edges";
  const lengthOf = (list: unknown): number => (Array.isArray(list) ? list.length : 0);
  checkGraphSize(lengthOf(fields.nodes), lengthOf(fields[edgesKey]), place);
  const { directed, nodes } = validate(nodeLinkSchema, document);
  const edges = validate(edgesSchema, { value: fields[edgesKey], place: place.at(edgesKey) });
  return {
    place,
    nodes: nodes.map((node, index) => ({
      id: node.id,
      attributes: attributesOf(node),
      place: place.at("nodes", index),
    })),
    edges: edges.map(({ source, target, ...rest }, index) => {
      return { source, target, directed, attributes: attributesOf(rest), place: place.at(edgesKey, index) };
    }),
  };
}

function attributesOf(fields: Fields): Map<string, unknown> {
  return new Map(Object.entries(fields).map(([name, value]) => [name.toLowerCase(), value]));
}
