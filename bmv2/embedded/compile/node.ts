import { malformed, quoted } from "../program/refusal.js";

const MAX_DEPTH = 500;

/** An operator with its operands, or an operand, whose `op` is then its JSON type. */
export interface Node {
  readonly op: string;
  readonly value?: unknown;
  readonly left?: Node;
  readonly right?: Node;
  readonly cond?: Node;
}

/** Reads an expression, and drops the wrappers that the JSON puts around operators. */
export function nodeOf(json: unknown, depth = 0): Node {
  if (typeof json === "number") return { op: "hexstr", value: json.toString(16) };
  if (typeof json !== "object" || json === null) throw malformed(`${quoted(json)} is not an expression`);
  if (depth > MAX_DEPTH) throw malformed(`an expression is nested over ${MAX_DEPTH} deep`);
  const { op, type, value, left, right, cond } = json as Record<string, unknown>;
  const child = (operand: unknown): Node | undefined => (operand == null ? undefined : nodeOf(operand, depth + 1));
  if (typeof op === "string") return { op, left: child(left), right: child(right), cond: child(cond) };
  if (typeof type !== "string") throw malformed(`${quoted(json)} is not an expression`);
  return type === "expression" ? nodeOf(value, depth + 1) : { op: type, value };
}

export function operand(node: Node, side: "left" | "right" | "cond"): Node {
  const child = node[side];
  if (!child) throw malformed(`the operator ${quoted(node.op)} lacks its operand ${quoted(side)}`);
  return child;
}

/** The items of an operand whose value is a list, such as [header, field]. */
export function partsOf(node: Node): unknown[] {
  if (!Array.isArray(node.value)) throw malformed(`the value of a ${quoted(node.op)} is not a list`);
  return node.value;
}
