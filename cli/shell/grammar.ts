import { P4castError } from "../../common/errors.js";
import { SCHEME_NAMES } from "../../controller/options.js";
import type { Lab } from "../../lab/lab.js";
import { Names } from "../../lab/scenario/names.js";
import { shortNameOf } from "../../p4/runtime/schema.js";
import { Place } from "../../topo/input/place.js";
import { unknown } from "../../topo/input/suggest.js";
import type { ShellCommand } from "./command.js";

const namesOf = (items: readonly { readonly name: string }[]): string[] => items.map(({ name }) => name);
const hosts = (lab: Lab): string[] => namesOf(lab.scenario.topology.hosts);
const switches = (lab: Lab): string[] => namesOf(lab.scenario.topology.switches);

/** What a word in capitals stands for, where that is one of a list. */
const CHOICES: Readonly<Record<string, (lab: Lab) => readonly string[]>> = {
  HOST: hosts,
  SOURCE: hosts,
  FROM: hosts,
  TO: hosts,
  SWITCH: switches,
  NODE: (lab) => [...switches(lab), ...hosts(lab)],
  // Programs on Linux hosts make channels that the lab has no name for.
  CHANNEL: (lab) => [
    ...new Set(namesOf([...lab.scenario.channels, ...(lab.controller.term?.planning.channels() ?? [])])),
  ],
  SCHEME: () => SCHEME_NAMES,
  TABLE: (lab) => [...lab.pipeline.schema.p4info.tables.map(shortNameOf), "groups"],
};

export function nameOf({ usage }: ShellCommand): string {
  return usage.split(" ")[0] ?? "";
}

function slotsOf({ usage }: ShellCommand): string[] {
  return usage.split(" ").slice(1);
}

/** The alternatives that the usage gives for the word at an index, such as `SWITCH` and `controller`. */
function kindsAt(command: ShellCommand, index: number): string[] {
  const slots = slotsOf(command);
  const slot = slots[index] ?? slots.find((each) => each.includes("..."));
  return slot?.replace(/[[\].]/g, "").split("|") ?? [];
}

export function choicesAt(command: ShellCommand, index: number, lab: Lab): string[] {
  return kindsAt(command, index).flatMap((kind) => (kind === kind.toLowerCase() ? kind : (CHOICES[kind]?.(lab) ?? [])));
}

/** Checks the number of words and the names among them, and returns the words with keywords in lower case. */
export function checkWords(command: ShellCommand, words: readonly string[], lab: Lab): string[] {
  const least = slotsOf(command).filter((slot) => !slot.startsWith("[")).length;
  if (words.length < least || (words.length > 0 && kindsAt(command, words.length - 1).length === 0)) {
    throw new P4castError("bad-input", `usage: ${command.usage}`);
  }
  return words.map((word, index) => {
    const kinds = kindsAt(command, index);
    const [kind = ""] = kinds;
    if (kind !== kind.toLowerCase() && !(kind in CHOICES)) return word;
    const choices = choicesAt(command, index, lab);
    if (choices.includes(word)) return word;
    const isKeyword = kind === "SCHEME" || kinds.includes(word.toLowerCase());
    if (isKeyword && choices.includes(word.toLowerCase())) return word.toLowerCase();
    // These know a host from a switch, and a label from a name.
    const names = new Names(lab.scenario.topology, []);
    if (CHOICES[kind] === hosts) names.host(word, new Place());
    const isLabel = lab.scenario.topology.switches.some(({ label }) => label?.toLowerCase() === word.toLowerCase());
    if (kind === "SWITCH" || (kind === "NODE" && isLabel)) names.switch(word, new Place(), kinds.slice(1));
    throw new Place().error(unknown(kind in CHOICES ? kind.toLowerCase() : "word", word, choices));
  });
}
