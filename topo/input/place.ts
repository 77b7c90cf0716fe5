import { P4castError } from "../../common/errors.js";

export type Key = string | number;

/** Where values came from. Look-ups are made only for a message, so they may be slow. */
export interface Origin {
  readonly name: string;
  readonly text?: string;
  /** The offset in `text` of the value at a path, or of the nearest value above it. */
  readonly offsetOf?: (path: readonly Key[]) => number | undefined;
}

const MAX_QUOTED = 80;

/** A value in the user's input, which messages can point at. */
export class Place {
  readonly #origin: Origin;
  readonly #path: readonly Key[];

  constructor(origin: Origin = { name: "" }, path: readonly Key[] = []) {
    this.#origin = origin;
    this.#path = path;
  }

  /** Empty for a value that came from no file. */
  get file(): string {
    return this.#origin.name;
  }

  at(...keys: Key[]): Place {
    return new Place(this.#origin, [...this.#path, ...keys]);
  }

  atOffset(offset: number): Place {
    return new Place({ ...this.#origin, offsetOf: () => offset }, this.#path);
  }

  /** As in `net.yaml:4:9: hosts.h1.switch: MESSAGE`. */
  say(message: string): string {
    const { name, text, offsetOf } = this.#origin;
    const offset = offsetOf?.(this.#path);
    const position = text === undefined || offset === undefined ? "" : `:${lineAndColumn(text, offset)}`;
    return printable([name + position, formatPath(this.#path), message].filter(Boolean).join(": "));
  }

  error(message: string): P4castError {
    return new P4castError("bad-input", this.say(message));
  }
}

/** Shows a user's value in a message. */
export function quote(value: unknown): string {
  if (Array.isArray(value)) return "a list";
  if (value === null) return "an empty value";
  if (typeof value === "object") return "a map";
  if (typeof value !== "string") return String(value);
  return JSON.stringify(value.length > MAX_QUOTED ? `${value.slice(0, MAX_QUOTED)}…` : value);
}

/** Spells out the characters that a terminal would obey or hide. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\p{Cf}\u00a0\u2028\u2029]/gu, (hidden) => `\\u{${hidden.codePointAt(0)?.toString(16)}}`);
}

function formatPath(path: readonly Key[]): string {
  const isPlain = (key: Key): boolean => typeof key === "string" && /^[\p{L}\p{N}_-]{1,80}$/u.test(key);
  return path
    .map((key) => (isPlain(key) ? `.${key}` : `[${quote(key)}]`))
    .join("")
    .replace(/^\./, "");
}

function lineAndColumn(text: string, offset: number): string {
  let line = 1;
  let lineStart = 0;
  for (let end = text.indexOf("\n"); end !== -1 && end < offset; end = text.indexOf("\n", end + 1)) {
    line++;
    lineStart = end + 1;
  }
  return `${line}:${offset - lineStart + 1}`;
}
