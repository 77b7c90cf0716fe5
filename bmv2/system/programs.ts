import { execFile } from "node:child_process";
import { accessSync, constants, statSync } from "node:fs";
import { delimiter, resolve } from "node:path";
import { stripVTControlCharacters } from "node:util";
import { P4castError } from "../../common/errors.js";

const TIMEOUT_MS = 60_000;

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

export function findProgram(name: string): string | undefined {
  const file = process.platform === "win32" ? `${name}.exe` : name;
  const folders = (process.env.PATH ?? "").split(delimiter).filter((folder) => folder !== "");
  return folders.map((folder) => resolve(folder, file)).find(isProgram);
}

/** The end of a program's output, as one line that is safe to print. */
export function lastWords(output: string): string {
  const lines = stripVTControlCharacters(output).split(/[\r\n]+/);
  return lines
    .map((line) => line.replace(/\p{Cc}/gu, " ").trim())
    .filter((line) => line !== "")
    .slice(-3)
    .join("; ");
}

interface RunOptions {
  readonly input?: string;
  readonly signal?: AbortSignal;
  readonly timeoutMs?: number;
}

/** Runs a program, with no shell, and gives its output. If it fails, the error carries its own words. */
export function runProgram(program: string, args: readonly string[], options: RunOptions = {}): Promise<string> {
  const { input, signal, timeoutMs = TIMEOUT_MS } = options;
  return new Promise((succeed, fail) => {
    const child = execFile(program, args, { signal, timeout: timeoutMs }, (cause, stdout, stderr) => {
      if (!cause) return succeed(stdout);
      const words = lastWords(stderr) || (cause.killed ? "no answer" : `ended with ${cause.code ?? cause.signal}`);
      fail(signal?.aborted ? signal.reason : new P4castError("missing-tool", `${program}: ${words}`, { cause }));
    });
    // A program that ends without reading is judged by its exit status.
    child.stdin?.on("error", () => {}).end(input);
  });
}
