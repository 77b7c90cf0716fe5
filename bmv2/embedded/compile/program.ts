import { HashInput } from "../engine/hashes.js";
import type { SwitchState } from "../engine/state.js";
import { SUPPORT } from "../engine/support.js";
import { type Catalog, catalogOf } from "../program/catalog.js";
import { readProgramJson } from "../program/json.js";
import { Layout } from "../program/layout.js";
import { type Digest, digests, fieldLists, type StandardFields, standardFields } from "../program/metadata.js";
import { defineActions } from "./actions.js";
import { Code } from "./code.js";
import { defineControl } from "./controls.js";
import { defineDeparser } from "./deparser.js";
import { defineHeaderCodecs } from "./header-codecs.js";
import { defineParser } from "./parser.js";
import type { Scope } from "./scope.js";

/** The generated functions. They work on the program's `words`, and on the state that was last given to `use`. */
interface Stages {
  use(state: SwitchState): void;
  parse(frame: Buffer): void;
  ingress(): void;
  egress(frame: Buffer): void;
  deparse(): Buffer;
}

/** Holds nothing of any one switch between packets. */
export interface Program {
  readonly catalog: Catalog;
  readonly stages: Stages;
  /** The headers and metadata of the packet under way. */
  readonly words: Int32Array;
  readonly metadataEnd: number;
  readonly standard: StandardFields;
  readonly fieldLists: ReadonlyMap<number, readonly number[]>;
  readonly digests: ReadonlyMap<number, Digest>;
}

/** Compiles BMv2 JSON to JavaScript. Whatever it cannot run is refused here, by name. */
export function compileProgram(text: string): Program {
  const json = readProgramJson(text);
  const layout = new Layout(json);
  const catalog = catalogOf(json, layout);
  const words = new Int32Array(layout.words);
  return {
    catalog,
    words,
    metadataEnd: layout.metadataEnd,
    standard: standardFields(json, layout, words),
    stages: generateStages({ code: new Code(), json, layout, catalog, parameters: [] }, words),
    fieldLists: fieldLists(json, layout),
    digests: digests(json, layout, words),
  };
}

function generateStages(scope: Scope, words: Int32Array): Stages {
  const { code, catalog } = scope;
  defineHeaderCodecs(scope);
  defineParser(scope);
  defineActions(scope);
  code.define("ingress()", () => code.add(defineControl(scope, "ingress")));
  code.define("egress(frame)", () => code.add("p = frame;", defineControl(scope, "egress")));
  defineDeparser(scope);
  code.define("use(next)", () => code.add("state = next;"));
  code.add("var state, p;", "return { use, parse, ingress, egress, deparse };");

  const keyWords = Array.from(catalog.tables.values(), ({ key }) => key.flatMap((field) => field.significant).length);
  const given = {
    ...SUPPORT,
    captured: code.captured,
    h: words,
    k: new Int32Array(Math.max(0, ...keyWords)),
    hashInput: new HashInput(),
  };
  // Declared as constants, so that V8 compiles their addresses into the code.
  const source = `"use strict";\nconst { ${Object.keys(given).join(", ")} } = given;\n${code}`;
  return new Function("given", source)(given) as Stages;
}
