import { P4castError } from "../../../common/errors.js";
import { unknown } from "../../../topo/input/suggest.js";
import type { Experiment } from "../experiment.js";
import { aodv } from "./aodv.js";
import { bloom } from "./bloom.js";
import { falsePositives } from "./false-positives.js";
import { islands } from "./islands.js";
import { islandsRadio } from "./islands-radio.js";
import { join } from "./join.js";
import { legacy } from "./legacy.js";
import { overhead } from "./overhead.js";
import { placement } from "./placement.js";
import { signalling } from "./signalling.js";
import { state } from "./state.js";

/** In the order of the report. */
const EXPERIMENTS: readonly Experiment[] = [
  state,
  overhead,
  bloom,
  falsePositives,
  legacy,
  placement,
  join,
  signalling,
  islands,
  islandsRadio,
  aodv,
];

export const EXPERIMENT_NAMES: readonly string[] = EXPERIMENTS.map(({ name }) => name);

export function experimentsNamed(written: readonly string[]): Experiment[] {
  const names = written.map((name) => name.trim().toLowerCase());
  const stranger = names.find((name) => !EXPERIMENT_NAMES.includes(name));
  if (stranger !== undefined)
    throw new P4castError("bad-input", `--only: ${unknown("experiment", stranger, EXPERIMENT_NAMES)}`);
  return EXPERIMENTS.filter(({ name }) => names.includes(name));
}
