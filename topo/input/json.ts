import { createScanner, findNodeAtLocation, type Node, parseTree, printParseErrorCode, visit } from "jsonc-parser";
import { type Document, emptyFields, type Fields } from "./document.js";
import { LIMITS, overflow, TOO_DEEP } from "./limits.js";
import { type Key, Place, quote } from "./place.js";
import type { TextFile } from "./text-file.js";

const LENIENT = { allowTrailingComma: true };

/** Unlike JSON.parse, it takes comments, notices repeated keys, and can say where a value is. */
export function parseJson({ name, text }: TextFile): Document {
  const file = { name, text: text.includes("NaN") ? withNullForNan(text) : text };
  let tree: Node | undefined;
  const offsetOf = (path: readonly Key[]): number | undefined => {
    tree ??= parseTree(file.text, [], LENIENT);
    const node = tree && findNodeAtLocation(tree, [...path]);
    if (!node) return path.length > 0 ? offsetOf(path.slice(0, -1)) : undefined;
    return node.parent?.type === "property" ? node.parent.offset : node.offset;
  };
  const place = new Place({ ...file, offsetOf });
  return { value: readValue(file.text, place), place };
}

/** Python writes a missing number, such as a coordinate, as NaN. */
function withNullForNan(text: string): string {
  const scanner = createScanner(text);
  let result = "";
  let copied = 0;
  while (scanner.getPosition() < text.length) {
    scanner.scan();
    if (scanner.getTokenLength() !== 3 || !text.startsWith("NaN", scanner.getTokenOffset())) continue;
    result += `${text.slice(copied, scanner.getTokenOffset())}null`;
    copied = scanner.getPosition();
  }
  return result + text.slice(copied);
}

interface Container {
  readonly value: unknown[] | Fields;
  readonly key: string;
  count: number;
}

function readValue(text: string, place: Place): unknown {
  const result: unknown[] = [];
  const top: Container = { value: result, key: "", count: 0 };
  const open: Container[] = [];
  let key = "";
  const add = (value: unknown, offset: number): void => {
    const parent = open.at(-1) ?? top;
    const problem = overflow(parent.key, ++parent.count);
    if (problem) throw place.atOffset(offset).error(problem);
    if (Array.isArray(parent.value)) parent.value.push(value);
    else parent.value[key] = value;
    key = "";
  };
  const begin = (value: unknown[] | Fields, offset: number): void => {
    const container = { value, key, count: 0 };
    add(value, offset);
    if (open.push(container) > LIMITS.nesting) throw place.atOffset(offset).error(TOO_DEEP);
  };
  visit(
    text,
    {
      onObjectBegin: (offset) => begin(emptyFields(), offset),
      onArrayBegin: (offset) => begin([], offset),
      onObjectEnd: () => void open.pop(),
      onArrayEnd: () => void open.pop(),
      onLiteralValue: add,
      onObjectProperty: (name, offset) => {
        if (name in (open.at(-1) ?? top).value)
          throw place.atOffset(offset).error(`the key ${quote(name)} appears twice`);
        key = name;
      },
      onError: (code, offset, length) => {
        const cause = printParseErrorCode(code).replace(/\B[A-Z]/g, " $&");
        const found = offset < text.length ? quote(text.slice(offset, offset + length)) : "the end of the file";
        throw place.atOffset(offset).error(`not valid JSON: ${cause.toLowerCase()} at ${found}`);
      },
    },
    LENIENT,
  );
  return result[0];
}
