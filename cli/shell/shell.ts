import { createInterface } from "node:readline";
import { P4castError } from "../../common/errors.js";
import type { Bench } from "./command.js";
import { HISTORY_LINES, loadHistory, remember } from "./history.js";
import { Interpreter } from "./interpreter.js";

const PROMPT = "p4cast> ";

/** Reads commands from a terminal or a pipe, until the input ends, `exit` is given or `ending` aborts. */
export async function runShell(bench: Bench, ending: AbortSignal): Promise<void> {
  const { stdin, stdout, stderr } = process;
  const interpreter = new Interpreter(bench);
  // With the output piped, as into tee, the prompt and the echo still belong on the screen.
  const screen = stdin.isTTY ? [stdout, stderr].find(({ isTTY }) => isTTY) : undefined;
  const lines = createInterface({
    input: stdin,
    output: screen,
    terminal: screen !== undefined,
    prompt: PROMPT,
    completer: (line: string) => interpreter.complete(line),
    history: screen ? loadHistory() : [],
    historySize: HISTORY_LINES,
    crlfDelay: Number.POSITIVE_INFINITY,
    signal: ending,
  });
  let running: AbortController | undefined;
  let isOpen = true;
  const prompt = (keepCursor = false): void => {
    if (!screen || !isOpen || running) return;
    lines.setPrompt(PROMPT);
    lines.prompt(keepCursor);
  };
  // What a host runs in the background writes while the user types.
  const print = (text: string): void => {
    const isAtPrompt = screen && isOpen && !running;
    if (isAtPrompt) screen.write("\r\x1b[K");
    stdout.write(isAtPrompt && !text.endsWith("\n") ? `${text}\n` : text);
    prompt(true);
  };
  lines.on("close", () => {
    isOpen = false;
  });
  // The terminal is raw, so Ctrl-C comes here as a key, and no switch process gets a signal.
  lines.on("SIGINT", () => {
    if (!running) lines.write(null, { ctrl: true, name: "e" });
    if (!running) lines.write(null, { ctrl: true, name: "u" });
    screen?.write(running ? "^C\n" : "^C (exit or Ctrl-D ends the lab)\n");
    running?.abort();
    prompt();
  });
  ending.addEventListener("abort", () => running?.abort());

  prompt();
  for await (const line of lines) {
    if (ending.aborted) break;
    if (screen) remember(line);
    running = new AbortController();
    lines.setPrompt("");
    try {
      await interpreter.run(line, running.signal, print);
    } catch (error) {
      const text = error instanceof P4castError ? error.message : error instanceof Error ? error.stack : error;
      if (!running.signal.aborted) stderr.write(`p4cast: ${text}\n`);
    }
    running = undefined;
    if (interpreter.isFinished) break;
    prompt();
  }
  if (!isOpen) screen?.write("\n");
  lines.close();
  // A pipe that stays open after `exit` would keep the process alive.
  stdin.destroy();
}
