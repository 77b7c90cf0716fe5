import { statSync } from "node:fs";
import type { Draft } from "./draft.js";
import { isGml, readGml } from "./formats/gml.js";
import { draftFromGraph } from "./formats/graph.js";
import { readGraphml } from "./formats/graphml.js";
import { readNative } from "./formats/native.js";
import { isNodeLink, readNodeLink } from "./formats/node-link.js";
import { isP4appTopology, readP4app } from "./formats/p4app.js";
import { isTutorials, readTutorials } from "./formats/tutorials.js";
import { generate, looksLikeGenerator } from "./generators.js";
import { child, type Document, fieldsOf, isFields } from "./input/document.js";
import { parseJson } from "./input/json.js";
import { Place } from "./input/place.js";
import { readTextFile } from "./input/text-file.js";
import { parseYaml } from "./input/yaml.js";

/** What a file or a generator turned out to hold. */
export type Source = { readonly draft: Draft } | { readonly scenario: Document };

const SCENARIO_KEYS = ["topology", "channels", "steps"];
const P4APP_KEYS = ["p4_src", "program", "pcap_dump", "enable_log"];
const FORMATS = "p4cast's YAML or JSON, GraphML, GML, node-link JSON, the P4 tutorials' topology.json and p4app.json";

/** Recognises the format by content. `path` is where to look for `source` if it is a file. */
export function openSource(source: string, warnings: string[], path = source, mention?: Place): Source {
  if (looksLikeGenerator(source) && !isFile(path)) {
    return { draft: generate(source, mention ?? new Place({ name: source })) };
  }
  const file = readTextFile(path, warnings);
  if (/^\s*</.test(file.text)) return { draft: draftFromGraph(readGraphml(file), warnings) };
  if (isGml(file.text)) return { draft: draftFromGraph(readGml(file), warnings) };
  // YAML can begin with a brace too, but then hardly with a quoted key.
  const document = /^\s*(\{\s*["/]|\/[/*])/.test(file.text) ? parseJson(file) : parseYaml(file);
  if (!isFields(document.value)) throw document.place.error(`not in a known format; those are ${FORMATS}`);
  if (isP4appFile(document)) return { draft: readP4app(child(document, "topology"), warnings) };
  const isScenario = !("switches" in document.value) && SCENARIO_KEYS.some((key) => key in fieldsOf(document.value));
  return isScenario ? { scenario: document } : { draft: readTopologyDocument(document, warnings) };
}

export function readTopologyDocument(document: Document, warnings: string[]): Draft {
  const { value } = document;
  if ("radio" in fieldsOf(value)) return readNative(document, warnings);
  if (isNodeLink(value) && !("switches" in fieldsOf(value))) return draftFromGraph(readNodeLink(document), warnings);
  const hosts = Object.values(fieldsOf(fieldsOf(value).hosts));
  if ("version" in fieldsOf(value) || hosts.some((host) => "switch" in fieldsOf(host))) return readNative(document);
  if (isTutorials(value)) return readTutorials(document, warnings);
  return isP4appTopology(value) ? readP4app(document, warnings) : readNative(document);
}

function isP4appFile({ value }: Document): boolean {
  const fields = fieldsOf(value);
  if (!isFields(fields.topology) || ["channels", "steps", "scheme"].some((key) => key in fields)) return false;
  return P4APP_KEYS.some((key) => key in fields) || (!("version" in fields) && isP4appTopology(fields.topology));
}

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}
