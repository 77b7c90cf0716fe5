// A control is a graph of tables and conditions. Each becomes a function that ends by calling the next.
import type { TableShape } from "../program/catalog.js";
import type { ControlJson, TableJson } from "../program/json.js";
import { SLOT } from "../program/layout.js";
import { byName, lookUp, malformed, quoted, unsupported } from "../program/refusal.js";
import { divide } from "./arithmetic.js";
import { calculate } from "./calculations.js";
import { conditionOf } from "./expressions.js";
import { nodeOf } from "./node.js";
import { runMeter } from "./primitives.js";
import type { Scope } from "./scope.js";
import { unsigned, wordOf } from "./value.js";

/** Gives the statement that goes on to a node, or ends the control. */
type GoTo = (name: string | null | undefined) => string;

/** Returns the statement that runs the control. */
export function defineControl(scope: Scope, controlName: "ingress" | "egress"): string {
  const { code } = scope;
  const control = lookUp(byName(scope.json.pipelines), controlName, "pipeline");
  const [call] = control.action_calls;
  if (call) throw unsupported(`the action call ${quoted(call.name)} outside a table`);
  const nodes = [...control.tables, ...control.conditionals];
  const functions = new Map(nodes.map(({ name }) => [name, code.name("node")]));
  if (functions.size < nodes.length) throw malformed(`two tables or conditions of ${controlName} have one name`);
  const callOf: GoTo = (name) =>
    name == null ? "return;" : `return ${lookUp(functions, name, "table or condition")}();`;

  const successors = new Map<string, Set<string>>();
  for (const node of nodes) {
    const reached = new Set<string>();
    const goTo: GoTo = (name) => {
      if (name != null) reached.add(name);
      return callOf(name);
    };
    successors.set(node.name, reached);
    code.define(`${functions.get(node.name)}()`, () => {
      if ("key" in node) applyTable(scope, control, node, goTo);
      else
        code.add(`if (${conditionOf(scope, nodeOf(node.expression))}) ${goTo(node.true_next)}`, goTo(node.false_next));
    });
  }
  refuseLoops(successors);
  return callOf(control.init_table);
}

/** Takes away the nodes that nothing leads to, for as long as there are any. */
function refuseLoops(successors: ReadonlyMap<string, ReadonlySet<string>>): void {
  const waysIn = new Map<string, number>();
  for (const reached of successors.values()) for (const name of reached) waysIn.set(name, (waysIn.get(name) ?? 0) + 1);
  const free = [...successors.keys()].filter((name) => !waysIn.has(name));
  for (const from of free) {
    for (const name of successors.get(from) ?? []) {
      const left = (waysIn.get(name) ?? 0) - 1;
      waysIn.set(name, left);
      if (left === 0) free.push(name);
    }
  }
  for (const [name, left] of waysIn)
    if (left > 0) throw unsupported(`a loop in a control, at or before ${quoted(name)}`);
}

function applyTable(scope: Scope, control: ControlJson, json: TableJson, goTo: GoTo): void {
  const { code } = scope;
  const shape = lookUp(scope.catalog.tables, json.name, "table");
  const next = new Map(Object.entries(json.next_tables));
  const afterAction = (name: string): string => {
    if (!next.has("__HIT__") && !next.has("__MISS__"))
      return goTo(next.has(name) ? next.get(name) : json.base_default_next);
    const after = (label: string): string => goTo(next.has(label) ? next.get(label) : json.base_default_next);
    return `if (entry !== undefined) ${after("__HIT__")} ${after("__MISS__")}`;
  };
  const run = ({ id, name }: TableShape["actions"][number], data: string): void => {
    const exits = scope.json.actions.some(
      (action) => action.id === id && action.primitives.some(({ op }) => op === "exit"),
    );
    code.add(`action${id}(${data});`, exits ? `if (h[${SLOT.exit}] !== 0) return;` : "", afterAction(name));
  };

  code.add("let entry;");
  if (shape.key.length === 0 && json.default_entry?.action_entry_const) {
    // p4c wraps each run of plain statements in such a table.
    run(lookUp(scope.catalog.actions, shape.defaultCall.action, "action"), code.capture(shape.defaultCall.data));
    return;
  }
  code.add(`const table = state.tables[${shape.index}];`);
  code.block("if (!table.empty)", () => {
    const words = shape.key.flatMap(({ slot, significant }) =>
      significant.map((mask, at) => `h[${slot + at}] & ${mask}`),
    );
    code.add(...words.map((word, at) => `k[${at}] = ${word};`), "entry = table.lookup(k);");
  });
  code.add("let call = table.miss.call;");
  code.block("if (entry !== undefined)", () => onHit(scope, control, json));
  code.block("switch (call.action)", () => {
    for (const action of shape.actions) code.block(`case ${action.id}:`, () => run(action, "call.data"));
  });
  code.add(goTo(next.has("__MISS__") ? next.get("__MISS__") : json.base_default_next));
}

function onHit(scope: Scope, control: ControlJson, json: TableJson): void {
  const { code, layout } = scope;
  code.add("call = entry.call;");
  if (json.with_counters) code.add("entry.packets++;", `entry.bytes += h[${SLOT.ingressLength}];`);
  if (json.support_timeout) code.add("entry.hitAtMs = performance.now();");
  const meter = scope.json.meter_arrays.find(({ binding }) => binding === json.name);
  if (meter) runMeter(code, "entry.meter", meter.type, layout.locate(meter.result_target));
  if (json.type === "simple" || json.type === "indirect") return;
  if (json.type !== "indirect_ws") throw unsupported(`the table type ${quoted(json.type)}`);

  const { name, selector } = lookUp(byName(control.action_profiles), json.action_profile, "action profile");
  if (!selector) throw malformed(`the action profile ${quoted(name)} lacks its selector`);
  code.block("if (entry.choices !== undefined)", () => {
    code.add(`if (entry.choices.length === 0) ${code.fault("it chose an empty action group")};`);
    const chosen = divide(code, calculate(scope, selector), "%", unsigned(["entry.choices.length"], 31));
    code.add(`call = entry.choices[${wordOf(chosen, 0)}];`);
  });
}
