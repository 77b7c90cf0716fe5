import { appendFileSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, join } from "node:path";

export const HISTORY_LINES = 1000;

function historyFile(): string {
  return join(process.env.XDG_STATE_HOME || join(homedir(), ".local", "state"), "p4cast", "history");
}

/** The newest first, as readline wants it. */
export function loadHistory(): string[] {
  try {
    const all = readFileSync(historyFile(), "utf8").split("\n").filter(Boolean);
    const kept = all.slice(-HISTORY_LINES);
    if (all.length > 2 * HISTORY_LINES) writeFileSync(historyFile(), `${kept.join("\n")}\n`);
    return kept.reverse();
  } catch {
    return [];
  }
}

/** Appends, so that two labs do not overwrite each other's lines. */
export function remember(line: string): void {
  if (line.trim() === "") return;
  try {
    mkdirSync(dirname(historyFile()), { recursive: true });
    appendFileSync(historyFile(), `${line}\n`, { mode: 0o600 });
  } catch {
    // Without a home that can be written, the history lasts for this session.
  }
}
