import { findNodeAtLocation, type Node, parseTree, printParseErrorCode, visit } from "jsonc-parser";
import { type Document, emptyFields, type Fields } from "./document.js";
import { LIMITS, TOO_DEEP } from "./limits.js";
import { type Key, Place, quote } from "./place.js";
import type { TextFile } from "./text-file.js";

const LENIENT = { allowTrailingComma: true };

/** Unlike JSON.parse, it takes comments, notices repeated keys, and can say where a value is. */
export function parseJson(file: TextFile): Document {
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

function readValue(text: string, place: Place): unknown {
  const top: unknown[] = [];
  const open: (unknown[] | Fields)[] = [top];
  let key = "";
  const add = (value: unknown): void => {
    const parent = open.at(-1) ?? top;
    if (Array.isArray(parent)) parent.push(value);
    else parent[key] = value;
  };
  const begin = (container: unknown[] | Fields, offset: number): void => {
    if (open.length > LIMITS.nesting) throw place.atOffset(offset).error(TOO_DEEP);
    add(container);
    open.push(container);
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
        if (name in (open.at(-1) ?? top)) throw place.atOffset(offset).error(`the key ${quote(name)} appears twice`);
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
  return top[0];
}
