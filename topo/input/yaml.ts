import { Composer, CST, isAlias, isMap, isNode, isScalar, isSeq, Lexer, type Node, Parser } from "yaml";
import { type Document, emptyFields, type Fields, isFields } from "./document.js";
import { grouped, LIMITS, overflow, TOO_DEEP } from "./limits.js";
import { type Key, Place, quote } from "./place.js";
import type { TextFile } from "./text-file.js";

/** Toward the limit on aliases, a long text counts as several values. */
const CHARACTERS_PER_VALUE = 32;

export function parseYaml(file: TextFile): Document {
  if (file.text.length > LIMITS.yamlCharacters) {
    const [yamlMib, otherMib] = [LIMITS.yamlCharacters / 2 ** 20, LIMITS.fileBytes / 2 ** 20];
    throw new Place(file).error(`larger than ${yamlMib} MiB, the limit for YAML; JSON may have ${otherMib} MiB`);
  }
  // The library's own check for repeated keys takes quadratic time.
  const composer = new Composer({ uniqueKeys: false, schema: "core", resolveKnownTags: false });
  const [first, ...others] = composer.compose(boundedTokens(file), true, file.text.length);
  const root = first?.contents;
  const place = new Place({ ...file, offsetOf: (path) => offsetOf(root, path) });
  const [problem] = [...(first?.errors ?? []), ...(first?.warnings ?? [])];
  if (problem) {
    const [offset] = problem.pos;
    throw place
      .atOffset(offset)
      .error(`not valid YAML: ${problem.message.slice(0, 200)}${lookAlikeHint(file.text, offset)}`);
  }
  const second = others.find(({ contents }) => !isScalar(contents) || contents.value !== null);
  if (second) throw place.atOffset(second.range[0]).error("a second YAML document starts here; keep only one");
  return { value: new ValueReader(place).read(root), place };
}

/** Stops at a limit, before the parser has worked through the rest. */
function* boundedTokens(file: TextFile): Generator<CST.Token> {
  const parser = new Parser();
  for (const lexeme of new Lexer().lex(file.text)) {
    yield* parser.next(lexeme);
    const problem = limitPassed(parser.stack);
    if (problem) throw new Place(file).atOffset(parser.offset).error(problem);
  }
  yield* parser.end();
}

/** The stack holds the document, the collections that are open, and perhaps a scalar. */
function limitPassed(stack: readonly CST.Token[]): string | undefined {
  const [parent, innermost] = [stack.at(-2), stack.at(-1)];
  if (!CST.isCollection(innermost)) return undefined;
  if (stack.length - 1 > LIMITS.nesting) return TOO_DEEP;
  const key = CST.isCollection(parent) ? parent.items.at(-1)?.key : undefined;
  // The last item may turn out to be only a comment or a comma.
  return overflow(CST.isScalar(key) ? key.source : undefined, innermost.items.length - 1);
}

/** Text pasted from a web page or a word processor has characters that only look right. */
function lookAlikeHint(text: string, offset: number): string {
  const line = /^.*/.exec(text.slice(text.lastIndexOf("\n", offset) + 1))?.[0] ?? "";
  if (line.includes("\u00a0")) return "; replace the non-breaking space on this line with a plain one";
  if (/[“”‘’]/.test(line)) return "; replace the curly quotes on this line with straight ones";
  return line.startsWith("```") ? "; remove the Markdown fence" : "";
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
    if (typeof value === "string") this.#values += Math.floor(value.length / CHARACTERS_PER_VALUE);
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
