import { P4castError } from "../../common/errors.js";

const WORD = /(?:[^\s"']|"[^"]*"?|'[^']*'?)+/g;
const QUOTED = /"([^"]*)"|'([^']*)'/g;

/** With their quotes. The last is the one being typed: it may be empty, or have a quote open. */
export function typedWords(line: string): string[] {
  const words = [...line.matchAll(WORD)];
  const last = words.at(-1);
  const isBetweenWords = !last || last.index + last[0].length < line.length;
  return [...words.map(([word]) => word), ...(isBetweenWords ? [""] : [])];
}

/** Splits a line at spaces. Quotes keep a word together, and a word that begins with # ends the line. */
export function splitWords(line: string): string[] {
  const words: string[] = [];
  for (const word of typedWords(line)) {
    if (word === "" || word.startsWith("#")) break;
    if (/["']/.test(word.replace(QUOTED, ""))) throw new P4castError("bad-input", "a quote is not closed");
    words.push(word.replace(QUOTED, "$1$2"));
  }
  return words;
}

/** As it has to be typed. */
export function spell(word: string): string {
  if (/^[^\s"'#][^\s"']*$/.test(word)) return word;
  return `"${word.replaceAll('"', `"'"'"`)}"`;
}

/** Anything else stays text, so that the step's own check says what is wrong with it. */
export function numeric(word: string | undefined): number | string | undefined {
  return word !== undefined && /^-?(\d+\.?\d*|\.\d+)$/.test(word) ? Number(word) : word;
}
