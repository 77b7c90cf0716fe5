import { wordCount } from "../engine/words.js";
import type { Field, HeaderType } from "../program/layout.js";
import { malformed, quoted, unsupported } from "../program/refusal.js";
import { chunksOf, readBits } from "./bits.js";
import { type Code, plus, wordAtSlot } from "./code.js";
import { bitsOf, type FieldPlace, store } from "./places.js";
import type { Scope } from "./scope.js";

/** Defines extractN(base, p, at) and emitN(base, p, at) for each type N of header. The second returns where it ended. */
export function defineHeaderCodecs({ code, layout }: Scope): void {
  const headers = [...layout.headers.values()].filter((header) => !header.metadata);
  for (const type of new Set(headers.map((header) => header.type))) {
    if (type.fixedBits % 8 !== 0) throw malformed(`the header type ${quoted(type.name)} is not whole bytes`);
    const { varbit } = type;
    const split = varbit ? type.fields.indexOf(varbit) : type.fields.length;
    const [before, after] = [type.fields.slice(0, split), type.fields.slice(split + 1)];
    code.define(`extract${type.index}(base, p, at)`, () => {
      extractFixed(code, type, before);
      if (!varbit) return;
      code.add(`readVarbit(h, ${plus("base", varbit.offset)}, ${wordCount(varbit.width)}, p, at);`);
      code.add(`at += ${wordAtSlot("base", varbit.offset - 1)};`);
      extractFixed(code, type, after);
    });
    code.define(`emit${type.index}(base, p, at)`, () => {
      emitFixed(code, before);
      if (varbit) {
        code.add(`writeVarbit(h, ${plus("base", varbit.offset)}, p, at);`);
        code.add(`at += ${wordAtSlot("base", varbit.offset - 1)};`);
        emitFixed(code, after);
      }
      code.add("return at;");
    });
  }
}

function placeAtBase(field: Field): FieldPlace {
  return { slot: plus("base", field.offset), field };
}

function extractFixed(code: Code, type: HeaderType, fields: readonly Field[]): void {
  let offset = 0;
  for (const field of fields) {
    store(code, placeAtBase(field), readBits(code, "at", offset, field.width));
    offset += field.width;
  }
  if (offset % 8 !== 0) throw unsupported(`the varbit of ${quoted(type.name)}, which starts inside a byte`);
  code.add(`at += ${offset / 8};`);
}

function emitFixed(code: Code, fields: readonly Field[]): void {
  const bytes = chunksOf(code, fields.map(placeAtBase).map(bitsOf), 8);
  code.add(...bytes.map(({ word }, byte) => `p[at + ${byte}] = ${word};`), `at += ${bytes.length};`);
}
