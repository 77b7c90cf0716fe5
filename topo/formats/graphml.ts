import sax from "sax";
import { LIMITS, TOO_DEEP } from "../input/limits.js";
import { Place, quote } from "../input/place.js";
import type { TextFile } from "../input/text-file.js";
import { checkGraphSize, type Graph, type GraphEdge, type GraphNode } from "./graph.js";

interface Element {
  /** Without its namespace prefix. */
  readonly name: string;
  readonly xml: Readonly<Record<string, string | undefined>>;
  readonly offset: number;
  /** For a node or an edge: what its `data` children hold. */
  data?: Map<string, unknown>;
  text: string;
}

export function readGraphml(file: TextFile): Graph {
  const reader = new GraphmlReader(new Place(file));
  // sax reads no DTD, so entities can neither expand nor reach for other files.
  const parser = sax.parser(true);
  parser.onopentag = ({ name, attributes }) => {
    const xml = attributes as Record<string, string>;
    reader.open({ name: name.replace(/^.*:/, ""), xml, offset: parser.startTagPosition - 1, text: "" });
  };
  parser.onclosetag = () => reader.close();
  parser.ontext = (text) => reader.addText(text);
  parser.oncdata = parser.ontext;
  parser.onerror = ({ message }) => {
    const cause = message.split("\n")[0]?.slice(0, 200);
    const offset = Math.min(parser.position, file.text.length) - 1;
    throw reader.place.atOffset(offset).error(`not valid XML: ${cause}`);
  };
  parser.write(file.text).close();
  return reader;
}

class GraphmlReader implements Graph {
  readonly nodes: GraphNode[] = [];
  readonly edges: GraphEdge[] = [];
  readonly place: Place;
  readonly #open: Element[] = [];
  readonly #attributeOfKey = new Map<string, string>();
  readonly #defaults = { node: new Map<string, unknown>(), edge: new Map<string, unknown>() };
  #graphs = 0;

  constructor(place: Place) {
    this.place = place;
  }

  open(element: Element): void {
    const { name, xml } = element;
    const parent = this.#open.at(-1);
    if (this.#open.push(element) > LIMITS.nesting) throw this.#error(element, TOO_DEEP);
    if (!parent && name !== "graphml")
      throw this.#error(element, `this XML is not GraphML: its root is ${quote(name)}`);
    if (name === "key" && xml.id) this.#attributeOfKey.set(xml.id, (xml["attr.name"] ?? xml.id).toLowerCase());
    if (name === "graph" && parent?.name === "graphml" && ++this.#graphs > 1) {
      throw this.#error(element, "a second graph starts here; keep one graph in a file");
    }
    if (parent?.name !== "graph") return;
    if (name === "hyperedge") throw this.#error(element, "hyperedges are not supported; use a node with edges");
    if (name === "node" || name === "edge") element.data = new Map(this.#defaults[name]);
  }

  addText(text: string): void {
    const element = this.#open.at(-1);
    if (element) element.text += text;
  }

  close(): void {
    const element = this.#open.pop();
    const parent = this.#open.at(-1);
    if (!element || !parent) return;
    const text = element.text.trim();
    if (element.data) this.#addItem(element, element.data, parent);
    else if (element.name === "default" && parent.name === "key") this.#setDefault(parent, text);
    else if (element.name === "data" && text) parent.data?.set(this.#attribute(element.xml.key), text);
    // yEd keeps a node's label inside its drawing.
    else if (element.name === "NodeLabel" && text) this.#open.findLast(({ data }) => data)?.data?.set("name", text);
  }

  #attribute(key = ""): string {
    return this.#attributeOfKey.get(key) ?? key.toLowerCase();
  }

  #setDefault(key: Element, value: string): void {
    for (const kind of ["node", "edge"] as const) {
      if (![kind, "all"].includes(key.xml.for ?? "all")) continue;
      // Every node and edge gets a copy of these.
      if (this.#defaults[kind].set(this.#attribute(key.xml.id), value).size > LIMITS.graphmlDefaults) {
        throw this.#error(key, `more than ${LIMITS.graphmlDefaults} keys have a default, which is the limit`);
      }
    }
  }

  #addItem(element: Element, attributes: Map<string, unknown>, graph: Element): void {
    const place = this.place.atOffset(element.offset).at(element.name);
    const needed = (name: string): string => {
      const value = element.xml[name]?.trim();
      if (!value) throw place.error(`the attribute "${name}" is missing`);
      return value;
    };
    if (element.name === "node") {
      this.nodes.push({ id: needed("id"), attributes, place });
    } else {
      const directed = element.xml.directed ? element.xml.directed === "true" : graph.xml.edgedefault === "directed";
      this.edges.push({ source: needed("source"), target: needed("target"), directed, attributes, place });
    }
    checkGraphSize(this.nodes.length, this.edges.length, place);
  }

  #error(element: Element, message: string): Error {
    return this.place.atOffset(element.offset).error(message);
  }
}
