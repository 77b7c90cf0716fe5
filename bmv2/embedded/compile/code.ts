import { quoted, unsupported } from "../program/refusal.js";

/** A 32-bit signed integer: a constant, or JavaScript that needs no brackets around it. */
export type Word = number | string;

const MAX_LINES = 1_000_000;

/**
 * The JavaScript of one program. It is made of our own text and of numbers only: whatever else it needs,
 * such as a message or a function, is handed to it as a value through `capture`.
 *
 * In it, `h` is the packet's words, `p` its frame, `k` a table's key, `d` an action's data and `state` the switch.
 */
export class Code {
  readonly captured: unknown[] = [];
  private lines: string[] = [];
  private readonly functions: string[] = [];
  private names = 0;
  private written = 0;

  add(...lines: string[]): void {
    this.written += lines.length;
    if (this.written > MAX_LINES) throw unsupported(`a program that compiles to over ${quoted(MAX_LINES)} lines`);
    this.lines.push(...lines);
  }

  name(prefix: string): string {
    return `${prefix}${this.names++}`;
  }

  /** Evaluates an expression once, here. */
  bind(expression: Word): Word {
    if (typeof expression === "number" || /^t\d+$/.test(expression)) return expression;
    const name = this.name("t");
    this.add(`const ${name} = ${expression};`);
    return name;
  }

  capture(value: unknown): string {
    const known = this.captured.indexOf(value);
    return `c${known >= 0 ? known : this.captured.push(value) - 1}`;
  }

  /** A statement or expression that gives up on the packet. */
  fault(reason: string): string {
    return `fault(${this.capture(reason)})`;
  }

  block(head: string, body: () => void): void {
    this.add(`${head} {`);
    body();
    this.add("}");
  }

  /** Collects the lines that `body` adds, for the caller to place. */
  aside<Result>(body: () => Result): { lines: string; result: Result } {
    const outer = this.lines;
    this.lines = [];
    const result = body();
    const lines = this.lines.join("\n");
    this.lines = outer;
    return { lines, result };
  }

  /** Small functions, since V8 does not optimise very large ones. */
  define(signature: string, body: () => void): void {
    this.functions.push(`function ${signature} {\n${this.aside(body).lines}\n}`);
  }

  toString(): string {
    const captures = this.captured.map((_, at) => `const c${at} = captured[${at}];`);
    return [...captures, ...this.functions, ...this.lines].join("\n");
  }
}

export function plus(base: Word, offset: number): Word {
  if (typeof base === "number") return base + offset;
  return offset === 0 ? base : `(${base} + ${offset})`;
}

export function wordAtSlot(base: Word, offset = 0): string {
  return `h[${plus(base, offset)}]`;
}
