import type { OperationJson } from "../program/json.js";
import { lookUp, unsupported } from "../program/refusal.js";
import { conditionOf, dataOf } from "./expressions.js";
import { argumentsOf, compilePrimitive } from "./primitives.js";
import type { Scope } from "./scope.js";
import { EXACT, smallConstant } from "./value.js";

const MAX_JUMPS = 1_000_000;

/** Defines actionN(d) for each action id N. */
export function defineActions(outer: Scope): void {
  for (const { id, primitives } of outer.json.actions) {
    const scope = { ...outer, parameters: lookUp(outer.catalog.actions, id, "action").parameters };
    scope.code.define(`action${id}(d)`, () => {
      if (primitives.some(isJump)) compileWithJumps(scope, primitives);
      else for (const primitive of primitives) compilePrimitive(scope, primitive);
    });
  }
}

function isJump({ op }: OperationJson): boolean {
  return op === "_jump" || op === "_jump_if_zero";
}

/** Each primitive is a case that falls through to the next, and a jump enters the switch again. */
function compileWithJumps(scope: Scope, primitives: readonly OperationJson[]): void {
  const { code } = scope;
  code.block(`for (let step = 0, jumps = 0; jumps < ${MAX_JUMPS}; jumps++)`, () => {
    code.block("switch (step)", () => {
      for (const [step, primitive] of primitives.entries()) {
        code.block(`case ${step}:`, () => (isJump(primitive) ? compileJump : compilePrimitive)(scope, primitive));
      }
    });
    code.add("return;");
  });
  code.add(`${code.fault("a loop in an action does not end")};`);
}

function compileJump(scope: Scope, jump: OperationJson): void {
  const argument = argumentsOf(jump);
  const always = jump.op === "_jump";
  const target = smallConstant(dataOf(scope, argument(always ? 0 : 1), EXACT));
  if (target === undefined) throw unsupported("a jump whose target is not constant");
  scope.code.add(`if (${always || `!${conditionOf(scope, argument(0))}`}) { step = ${target}; continue; }`);
}
