import sax from "sax";
import { LIMITS, TOO_DEEP } from "../input/limits.js";
import { Place, quote } from "../input/place.js";
import type { TextFile } from "../input/text-file.js";
import { checkGraphSize, type Graph, type GraphEdge, type GraphNode } from "./graph.js";

interface Token {
  readonly text: string;
  readonly offset: number;
}

/** A `key [ … ]`, with the plain values in it. */
interface List {
  readonly key: string;
  readonly offset: number;
  readonly attributes: Map<string, unknown>;
}

/** HTML's named characters, which sax exports and its typings omit. */
const { ENTITIES } = sax as unknown as { ENTITIES: Readonly<Record<string, string>> };

export function isGml(text: string): boolean {
  return /^[ \t]*graph\s*\[/im.test(text);
}

export function readGml(file: TextFile): Graph {
  const filePlace = new Place(file);
  const nodes: GraphNode[] = [];
  const edges: Omit<GraphEdge, "directed">[] = [];
  let graph: List | undefined;
  for (const [list, depth, parentKey] of closedLists(file.text, filePlace)) {
    const { key, attributes } = list;
    const place = filePlace.atOffset(list.offset).at(key);
    const needed = (name: string): string => {
      if (!attributes.has(name)) throw place.error(`"${name}" is missing`);
      return String(attributes.get(name));
    };
    if (depth === 0 && key === "graph") {
      if (graph) throw place.error("a second graph starts here; keep one graph in a file");
      graph = list;
    }
    if (depth !== 1 || parentKey !== "graph") continue;
    if (key === "node") nodes.push({ id: needed("id"), attributes, place });
    if (key === "edge") edges.push({ source: needed("source"), target: needed("target"), attributes, place });
    checkGraphSize(nodes.length, edges.length, place);
  }
  const directed = graph?.attributes.get("directed") === "1";
  return { nodes, edges: edges.map((edge) => ({ ...edge, directed })), place: filePlace };
}

/** Gives each list as it closes, with its depth and its parent's key. */
function* closedLists(text: string, place: Place): Generator<[List, number, string | undefined]> {
  const open: List[] = [];
  const invalid = (offset: number, cause: string): Error => place.atOffset(offset).error(`not valid GML: ${cause}`);
  const stream = tokens(text);
  for (const { text: word, offset } of stream) {
    if (word === "]") {
      const list = open.pop();
      if (!list) throw invalid(offset, 'this "]" closes nothing');
      yield [list, open.length, open.at(-1)?.key];
      continue;
    }
    if (!/^[\p{L}_]/u.test(word)) throw invalid(offset, `expected a key, not ${quote(word)}`);
    const key = word.toLowerCase();
    const value: string | undefined = stream.next().value?.text;
    if (value === undefined || value === "]") throw invalid(offset, `${quote(word)} has no value`);
    if (value === '"') throw invalid(offset, `the text of ${quote(word)} has no closing quote`);
    if (value !== "[") open.at(-1)?.attributes.set(key, value.startsWith('"') ? unquote(value) : value);
    else if (open.push({ key, offset, attributes: new Map() }) > LIMITS.nesting) throw invalid(offset, TOO_DEEP);
  }
  const unclosed = open.at(-1);
  if (unclosed) throw invalid(unclosed.offset, `the file ends before this ${quote(unclosed.key)} is closed by "]"`);
}

function* tokens(text: string): Generator<Token, undefined> {
  for (const match of text.matchAll(/#.*|"[^"]*"|[[\]"]|[^\s[\]"]+/g)) {
    if (!match[0].startsWith("#")) yield { text: match[0], offset: match.index };
  }
}

/** GML is ASCII, and spells other characters as HTML does. */
function unquote(text: string): string {
  return text.slice(1, -1).replace(/&(#\d{1,7}|#x[\da-f]{1,6}|[a-z\d]{2,8});/gi, (whole, name: string) => {
    if (!name.startsWith("#")) return Object.hasOwn(ENTITIES, name) ? String(ENTITIES[name]) : whole;
    const code = Number(`0${name.slice(1)}`);
    return code <= 0x10ffff ? String.fromCodePoint(code) : whole;
  });
}
