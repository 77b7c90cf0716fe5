import { Composer, type CST, isAlias, isMap, isNode, isScalar, isSeq, Lexer, type Node, Parser } from "yaml";
import { type Document, emptyFields, type Fields, isFields } from "./document.js";
import { grouped, LIMITS, TOO_DEEP } from "./limits.js";
import { type Key, Place, quote } from "./place.js";
import type { TextFile } from "./text-file.js";

export function parseYaml(file: TextFile): Document {
  if (file.text.length > LIMITS.yamlCharacters) {
    const [yamlMib, otherMib] = [LIMITS.yamlCharacters / 2 ** 20, LIMITS.fileBytes / 2 ** 20];
    throw new Place(file).error(`larger than ${yamlMib} MiB, the limit for YAML; JSON may have ${otherMib} MiB`);
  }
  // The library's own check for repeated keys takes quadratic time.
  const composer = new Composer({ uniqueKeys: false, schema: "core", resolveKnownTags: false });
  const [first, ...others] = composer.compose(shallowTokens(file), true, file.text.length);
  const root = first?.contents;
  const place = new Place({ ...file, offsetOf: (path) => offsetOf(root, path) });
  const [problem] = [...(first?.errors ?? []), ...(first?.warnings ?? [])];
  if (problem) throw place.atOffset(problem.pos[0]).error(`not valid YAML: ${problem.message.slice(0, 200)}`);
  const second = others.find(({ contents }) => !isScalar(contents) || contents.value !== null);
  if (second) throw place.atOffset(second.range[0]).error("a second YAML document starts here; keep only one");
  return { value: new ValueReader(place).read(root), place };
}

/** Stops at the nesting limit, before the parser has recursed through the rest. */
function* shallowTokens(file: TextFile): Generator<CST.Token> {
  const parser = new Parser();
  for (const lexeme of new Lexer().lex(file.text)) {
    yield* parser.next(lexeme);
    // The stack also holds the document, and the scalar being read.
    if (parser.stack.length > LIMITS.nesting + 2) throw new Place(file).atOffset(parser.offset).error(TOO_DEEP);
  }
  yield* parser.end();
}

function offsetOf(node: unknown, [key, ...rest]: readonly Key[]): number | undefined {
  if (!isNode(node)) return undefined;
  if (isSeq(node) && typeof key === "number") return offsetOf(node.items[key], rest) ?? node.range?.[0];
  const pair = isMap(node)
    ? node.items.find((item) => isScalar(item.key) && String(item.key.value) === key)
    : undefined;
  if (!pair) return node.range?.[0];
  return (rest.length > 0 ? offsetOf(pair.value, rest) : undefined) ?? offsetOf(pair.key, []);
}

/** Turns nodes into plain values. Aliases share their anchor's value, and are charged its full size. */
class ValueReader {
  readonly #place: Place;
  readonly #anchors = new Map<string, { readonly value: unknown; readonly size: number }>();
  #values = 0;
  #aliasedValues = 0;

  constructor(place: Place) {
    this.#place = place;
  }

  read(node: unknown): unknown {
    if (!isNode(node)) return null;
    if (isAlias(node)) return this.#resolve(node.source, node);
    const before = this.#values++;
    let value: unknown;
    if (isMap(node)) value = this.#readMap(node.items, node);
    else value = isSeq(node) ? node.items.map((item) => this.read(item)) : node.value;
    if (node.anchor) this.#anchors.set(node.anchor, { value, size: this.#values - before });
    return value;
  }

  #resolve(name: string, alias: Node): unknown {
    const anchor = this.#anchors.get(name);
    if (!anchor) throw this.#error(alias, `the alias ${quote(`*${name}`)} has no complete anchor before it`);
    this.#values += anchor.size;
    this.#aliasedValues += anchor.size;
    if (this.#aliasedValues <= LIMITS.aliasedValues) return anchor.value;
    throw this.#error(alias, `aliases expand to more than ${grouped(LIMITS.aliasedValues)} values, which is the limit`);
  }

  #readMap(pairs: readonly { key: unknown; value: unknown }[], map: Node): Fields {
    const fields = emptyFields();
    for (const pair of pairs) {
      const keyNode = isNode(pair.key) ? pair.key : map;
      const key = this.read(pair.key);
      if (typeof key === "object") throw this.#error(keyNode, `a key must be a word, not ${quote(key)}`);
      if (String(key) in fields) throw this.#error(keyNode, `the key ${quote(key)} appears twice`);
      fields[String(key)] = this.read(pair.value);
    }
    if (!("<<" in fields)) return fields;
    const merged = [fields["<<"]].flat();
    if (!merged.every(isFields)) throw this.#error(map, "<< takes a map, or a list of maps");
    delete fields["<<"];
    return Object.assign(
      merged.reduceRight((all, next) => Object.assign(all, next), emptyFields()),
      fields,
    );
  }

  #error(node: Node, message: string): Error {
    return this.#place.atOffset(node.range?.[0] ?? 0).error(message);
  }
}
