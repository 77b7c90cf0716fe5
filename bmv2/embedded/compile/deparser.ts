import { SLOT } from "../program/layout.js";
import { byName, lookUp, quoted, unsupported } from "../program/refusal.js";
import { defineChecksums } from "./calculations.js";
import { lengthOf } from "./header-primitives.js";
import { isValid } from "./places.js";
import type { Scope } from "./scope.js";

/** Defines deparse(), which returns a new frame. */
export function defineDeparser(scope: Scope): void {
  const { code, layout } = scope;
  const { order, primitives } = lookUp(byName(scope.json.deparsers), "deparser", "deparser");
  const [primitive] = primitives;
  if (primitive) throw unsupported(`the primitive ${quoted(primitive.op)} in a deparser`);
  const headers = order.map((name) => {
    const header = lookUp(layout.headers, name, "header");
    if (header.metadata) throw unsupported(`emitting the metadata ${quoted(name)}`);
    return header;
  });
  defineChecksums(scope, "update");
  code.define("deparse()", () => {
    code.add("updateChecksums();", "let length = 0;", "let at = 0;");
    for (const header of headers) code.add(`if (${isValid(header)}) length += ${lengthOf(header)};`);
    code.add(`const frame = frameWithPayload(length, p, h[${SLOT.payloadStart}]);`);
    for (const header of headers) {
      code.add(`if (${isValid(header)}) at = emit${header.type.index}(${header.base}, frame, at);`);
    }
    code.add("return frame;");
  });
}
