import { distance } from "fastest-levenshtein";
import { quote } from "./place.js";

const MAX_LISTED = 12;

function fold(word: string): string {
  return word
    .slice(0, 100)
    .normalize("NFD")
    .replace(/[\p{M}\s_-]/gu, "")
    .toLowerCase();
}

function closest(word: string, known: readonly string[]): string | undefined {
  const folded = fold(word);
  let best: string | undefined;
  let fewestEdits = Math.max(1, Math.floor(folded.length / 2.5)) + 1;
  for (const candidate of known) {
    const other = fold(candidate);
    const edits = distance(folded, other);
    // Two swapped letters are one slip of the fingers, though they take two edits.
    const swapped = edits === 2 && [...folded].sort().join() === [...other].sort().join();
    if ((swapped ? 1 : edits) < fewestEdits) [best, fewestEdits] = [candidate, swapped ? 1 : edits];
  }
  return best;
}

/** As in `unknown switch "s01"; did you mean "s1"?` */
export function unknown(what: string, word: string, known: Iterable<string>): string {
  const choices = [...known];
  const problem = `unknown ${what} ${quote(word)}`;
  const guess = closest(word, choices);
  if (guess !== undefined) return `${problem}; did you mean ${quote(guess)}?`;
  if (choices.length === 0) return `${problem}; there are none`;
  const more = choices.length > MAX_LISTED ? ` and ${choices.length - MAX_LISTED} more` : "";
  return `${problem}; choose from ${choices.slice(0, MAX_LISTED).join(", ")}${more}`;
}
