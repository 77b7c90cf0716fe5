import type { Catalog, Parameter } from "../program/catalog.js";
import type { ProgramJson } from "../program/json.js";
import type { Layout } from "../program/layout.js";
import type { Code } from "./code.js";

/** What each part of the compiler works with. */
export interface Scope {
  readonly code: Code;
  readonly json: ProgramJson;
  readonly layout: Layout;
  readonly catalog: Catalog;
  /** Those of the action that is being compiled. */
  readonly parameters: readonly Parameter[];
}
