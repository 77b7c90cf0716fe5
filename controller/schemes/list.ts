import { P4castError } from "../../common/errors.js";
import type { TraitsByTable } from "../reconcile/traits.js";
import { BASE_TRAITS } from "../view/port-rules.js";
import { bpm } from "./bpm/index.js";
import { dom, frm } from "./dom/index.js";
import type { Scheme } from "./scheme.js";
import { ssm } from "./ssm/index.js";
import { xcast } from "./xcast/index.js";

export const SCHEMES: readonly Scheme[] = [ssm, dom, frm, bpm, xcast];

export const SCHEME_NAMES: readonly string[] = SCHEMES.map(({ name }) => name);

export const TABLE_TRAITS: TraitsByTable = Object.assign({}, BASE_TRAITS, ...SCHEMES.map(({ tables }) => tables));

export function schemeNamed(name: string): Scheme {
  const scheme = SCHEMES.find((candidate) => candidate.name === name.toLowerCase());
  if (scheme) return scheme;
  if (/^[cd]im$/i.test(name)) {
    const advice = "try it with p4cast run, or give the switches --scheme ssm and start p4cast agent on the hosts";
    throw new P4castError("bad-input", `${name} runs in agents on the hosts, not in the controller; ${advice}`);
  }
  throw new P4castError(
    "bad-input",
    `there is no scheme ${JSON.stringify(name)}; use one of ${SCHEME_NAMES.join(", ")}`,
  );
}
