import { type Command, Option } from "commander";
import { readUsage, type Usage } from "../controller/schemes/bpm/usage-report.js";
import { printable } from "../topo/input/place.js";
import { columns } from "./output/columns.js";
import { printJson, showWarnings } from "./shared-options.js";

const TEXTS = ["host", "credential", "channel", "source", "group"] as const;
const NUMBERS = ["sessions", "open", "durationMs", "packets", "bytes"] as const;

/** A spreadsheet would run a cell that begins like a formula. */
function csvCell(text = ""): string {
  const inert = printable(text).replace(/^(?=\s*[=+\-@])/, "'");
  return /[",;\s]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

function toCsv(receivers: readonly Usage[]): string {
  const rows = receivers.map((usage) => [
    ...TEXTS.map((name) => csvCell(usage[name])),
    ...NUMBERS.map((name) => usage[name]),
  ]);
  return [[...TEXTS, ...NUMBERS], ...rows].map((row) => `${row.join()}\n`).join("");
}

function toTable(receivers: readonly Usage[]): string {
  const rows = receivers.map(({ host, credential = "-", channel, sessions, open, durationMs, packets, bytes }) => [
    ...[host, credential, channel].map(printable),
    ...[sessions, open, (durationMs / 1000).toFixed(1), packets, bytes],
  ]);
  return columns(
    [["receiver", "credential", "channel", "sessions", "open", "seconds", "packets", "bytes"], ...rows],
    "",
  );
}

export function addUsageCommand(program: Command): void {
  program
    .command("usage")
    .description("add up BPM's accounting logs by receiver and channel")
    .argument("<logs...>", "files that the option accounting has named")
    .option("--json", "print one JSON value")
    .addOption(new Option("--csv", "print comma-separated values").conflicts("json"))
    .action(async (paths: string[], flags: { readonly json?: boolean; readonly csv?: boolean }) => {
      const report = await readUsage(paths);
      if (report.skippedLines > 0) showWarnings([`lines skipped as torn or damaged: ${report.skippedLines}`]);
      if (flags.json) printJson(report);
      else process.stdout.write((flags.csv ? toCsv : toTable)(report.receivers));
    });
}
